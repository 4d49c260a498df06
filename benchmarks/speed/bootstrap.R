# Algorithm 2 of Jun & Lee (2020) as a plain R loop: two glm fits for each replicate, then 21 prevalences.
# Usage: Rscript bootstrap.R FILE REPLICATES. The file has the columns y and t, then the covariates.
arguments <- commandArgs(trailingOnly = TRUE)
people <- read.csv(arguments[1])
replicates <- as.integer(arguments[2])
grid <- seq(0, 1, length.out = 21)

upper_bounds <- function(y, t, x) {
  case <- fitted(glm(y ~ x, family = binomial))
  slopes <- coef(glm(t ~ x * y, family = binomial))
  exposed_controls <- plogis(cbind(1, x, 0, 0 * x) %*% slopes)
  exposed_cases <- plogis(cbind(1, x, 1, x) %*% slopes)
  h <- mean(y)
  sapply(grid, function(p) {
    r <- p * (1 - h) * case / (p * (1 - h) * case + h * (1 - p) * (1 - case))
    exposed <- exposed_controls + r * (exposed_cases - exposed_controls)
    difference <- r * (exposed_cases / exposed - (1 - exposed_cases) / (1 - exposed))
    (1 - p) * mean(difference[y == 0]) + p * mean(difference[y == 1])
  })
}

set.seed(1)
x <- as.matrix(people[-(1:2)])
seconds <- system.time({
  estimate <- upper_bounds(people$y, people$t, x)
  draws <- replicate(replicates, {
    i <- sample.int(nrow(x), replace = TRUE)
    upper_bounds(people$y[i], people$t[i], x[i, , drop = FALSE])
  })
  share <- pnorm(qnorm(0.95) + 2 * qnorm(rowMeans(draws <= estimate)))
  limits <- sapply(seq_along(grid), function(j) quantile(draws[j, ], share[j]))
})[["elapsed"]]
cat(max(estimate), max(limits), seconds, "\n")
