# A plain R loop that refits Algorithm 2's two glm models for each replicate, and computes nothing from them.
# Usage: Rscript bootstrap.R FILE REPLICATES. The file has the columns y and t, then the covariates.
arguments <- commandArgs(trailingOnly = TRUE)
people <- read.csv(arguments[1])
covariates <- as.matrix(people[-(1:2)])

set.seed(1)
seconds <- system.time(for (replicate in seq_len(as.integer(arguments[2]))) {
  i <- sample.int(nrow(people), replace = TRUE)
  y <- people$y[i]
  t <- people$t[i]
  x <- covariates[i, , drop = FALSE]
  glm(y ~ x, family = binomial)
  glm(t ~ x * y, family = binomial)
})[["elapsed"]]
cat(seconds, "\n")
