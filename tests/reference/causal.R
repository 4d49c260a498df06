# Reference values for the causal method, from R's glm and bs, with the formulas of Jun & Lee (2020) as printed.
# Usage, from this folder: CASEBOUND_DATA=... Rscript causal.R > causal.json
library(splines)

# Algorithm 1. glm takes its standard errors from the weights of the step before its last, so they depend on when it stops.
algorithm_1 <- function(y, t, x, group, epsilon) {
  centred <- sweep(x, 2, colMeans(x[y == group, , drop = FALSE]))
  fit <- glm(t ~ y * centred, family = binomial, control = list(epsilon = epsilon, maxit = 100))
  unname(coef(summary(fit))["y", 1:2])
}

# Eqs. 21 to 23, with the exposure model with or without its interaction with the outcome.
difference <- function(y, t, outcome_x, exposure_x, p, design, interaction = TRUE) {
  tight <- list(epsilon = 1e-14, maxit = 100)
  case <- fitted(glm(y ~ outcome_x, family = binomial, control = tight))
  columns <- function(y) cbind(1, y, exposure_x, if (interaction) y * exposure_x)
  slopes <- glm.fit(columns(y), t, family = binomial(), control = tight)$coefficients
  pi0 <- plogis(columns(0) %*% slopes)
  pi1 <- plogis(columns(1) %*% slopes)
  h <- mean(y)
  if (design == "case-population") {
    return(p * (1 - h) / h * mean((case / (1 - case) * (pi1 / pi0 - (1 - pi1) / (1 - pi0)))[y == 0]))
  }
  r <- p * (1 - h) * case / (p * (1 - h) * case + h * (1 - p) * (1 - case))
  terms <- r * (pi1 / (pi0 + r * (pi1 - pi0)) - (1 - pi1) / (1 - pi0 + r * (pi0 - pi1)))
  (1 - p) * mean(terms[y == 0]) + p * mean(terms[y == 1])
}

read <- function(name) read.csv(file.path(Sys.getenv("CASEBOUND_DATA"), name))
both_stops <- function(y, t, x) {
  lapply(list(cases = 1, controls = 0), function(group) {
    list(converged = algorithm_1(y, t, x, group, 1e-14), default = algorithm_1(y, t, x, group, 1e-8))
  })
}
dz <- read("DZ_cc.csv")
cc <- read("ACS_CC.csv")
cp <- read("ACS_CP.csv")
cp$topincome[is.na(cp$topincome)] <- 0
fg <- read("FG_CC.csv")
second_order <- with(fg, cbind(male, isMD, experYear, experYear^2, male * isMD, male * experYear, isMD * experYear))

cat(jsonlite::toJSON(list(
  pakistan = both_stops(dz$case_sample, dz$private_school, cbind(dz$parent_ba, dz$parent_inc)),
  `acs-cc` = both_stops(cc$topincome, cc$baplus, bs(cc$age, df = 6)),
  `acs-cp` = both_stops(cp$topincome, cp$baplus, bs(cp$age, df = 6)),
  second_order = both_stops(fg$flag, fg$smallPractice, second_order),
  separate_terms = difference(cc$topincome, cc$baplus, poly(cc$age, 3), cc$age, 0.25, "case-control"),
  no_interaction = difference(cp$topincome, cp$baplus, cp$age, bs(cp$age, df = 4), 0.05, "case-population", FALSE)
), digits = 12, auto_unbox = TRUE, pretty = TRUE), "\n")
