# Times survival::clogit on the sets in a CSV file, and writes its coefficients and standard errors.
suppressPackageStartupMessages(library(survival))
arguments <- commandArgs(trailingOnly = TRUE)
people <- read.csv(arguments[1])

seconds <- numeric(3)
for (run in seq_along(seconds)) {
  seconds[run] <- system.time(fit <- clogit(case ~ x1 + x2 + x3 + x4 + x5 + strata(set), data = people))[["elapsed"]]
}
write.csv(data.frame(coefficient = coef(fit), std_error = sqrt(diag(vcov(fit)))), arguments[2], row.names = FALSE)
cat(median(seconds), "\n")
