# Reference values for the conditional logit and the density method, from R's survival package.
# Run from this folder, with CASEBOUND_DATA set: Rscript nested.R
library(survival)
set.seed(2002)
described <- function(fit) list(coefficients = I(unname(coef(fit))), covariance = unname(vcov(fit)), log_likelihood = fit$loglik[2])

# Simulated sets of 2 to 14 people with any number of cases, then one set of 1,200 with 100 cases.
size <- c(sample(2:14, 60, replace = TRUE), 1200)
sets <- data.frame(set = rep(seq_along(size), size), x = rbinom(sum(size), 1, 0.4), z = round(rnorm(sum(size)), 2))
luck <- 0.8 * sets$x - 0.5 * sets$z + rlogis(nrow(sets))
large <- sets$set == length(size)
sets$case <- as.integer(ifelse(large, rank(-luck * large - 1000 * large) <= 100, luck > 1))
write.csv(sets, "nested/sets.csv", row.names = FALSE)
strict <- coxph.control(eps = 1e-11)
conditional <- function(formula, data) described(clogit(formula, data, control = strict))

# A simulated cohort, with its times as they are and rounded up to whole years.
n <- 240
cohort <- data.frame(exposed = rbinom(n, 1, 0.4), age = round(rnorm(n, 50, 8)), sex = sample(c("f", "m"), n, TRUE))
cohort$dose <- sample(c("none", "light", "heavy"), n, TRUE)
onset <- rexp(n, 0.03 * exp(0.8 * cohort$exposed + 0.04 * (cohort$age - 50) + 0.5 * (cohort$sex == "m")))
end <- pmin(rexp(n, 0.04), 10)
cohort <- transform(cohort, time = round(pmin(onset, end), 5), event = as.integer(onset <= end))
cohort$year <- ceiling(cohort$time)
write.csv(cohort, "nested/cohort.csv", row.names = FALSE)
cohort$dose <- factor(cohort$dose, c("none", "light", "heavy"))

cumulative <- function(fit, profile) {
  at <- summary(survfit(fit, profile, stype = 2, ctype = 1), times = c(3, 7))
  list(value = as.vector(at$cumhaz), std_error = as.vector(at$std.err / at$surv))
}
cox <- function(formula, unexposed, exposed, ...) {
  fit <- coxph(formula, cohort, model = TRUE, ...)
  c(described(fit), list(unexposed = cumulative(fit, unexposed), exposed = cumulative(fit, exposed)))
}
by_exposure <- function(formula, ...) cox(formula, data.frame(exposed = 0, age = 55), data.frame(exposed = 1, age = 55), ...)
exact <- coxph(Surv(year, event) ~ exposed + age, cohort, ties = "exact", control = strict)

external <- function(name) read.csv(file.path(Sys.getenv("CASEBOUND_DATA"), name))
values <- list(
  small_sets = conditional(case ~ x + z + strata(set), sets[!large, ]),
  large_set = conditional(case ~ x + z + strata(set), sets[large, ]),
  untied = by_exposure(Surv(time, event) ~ exposed + age, control = strict),
  stratified = by_exposure(Surv(time, event) ~ exposed + age + strata(sex), control = strict),
  tied_breslow = by_exposure(Surv(year, event) ~ exposed + age, ties = "breslow", control = strict),
  tied_exact = described(exact),
  breslow_at_exact = by_exposure(Surv(year, event) ~ exposed + age, ties = "breslow", init = coef(exact), iter.max = 0),
  levels = cox(Surv(time, event) ~ dose, data.frame(dose = "none"), data.frame(dose = "heavy"), control = strict),
  contrast = cox(Surv(time, event) ~ age, data.frame(age = 45), data.frame(age = 60), control = strict),
  bdendo = conditional(d ~ est + gall + strata(set), external("bdendo.csv")),
  wilms = conditional(relapse ~ unfavourable + late + strata(set), external("wilms_nested.csv"))
)
jsonlite::write_json(values, "nested/values.json", digits = 12, auto_unbox = TRUE, pretty = TRUE)
