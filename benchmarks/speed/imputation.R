# Times mice, the logits and their pooling on a CSV file, and writes the exposure's pooled coefficient and its errors.
suppressPackageStartupMessages(library(mice))
arguments <- commandArgs(trailingOnly = TRUE)
people <- read.csv(arguments[1], na.strings = "", stringsAsFactors = TRUE)
formula <- reformulate(setdiff(names(people), "case"), "case")

seconds <- system.time({
  imputed <- mice(people, m = as.integer(arguments[3]), maxit = as.integer(arguments[4]), printFlag = FALSE, seed = 1)
  pooled <- pool(lapply(complete(imputed, "all"), function(one) glm(formula, binomial, one)))$pooled
})[["elapsed"]]
write.csv(pooled[pooled$term == "exposedyes", c("estimate", "b", "t")], arguments[2], row.names = FALSE)
cat(seconds, "\n")
