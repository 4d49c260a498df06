# Reference values for `association`, `risk` and the logit. From the root: Rscript tests/reference/classic.R
# The people are synthetic, and are written out with the values so that the tests need no R.
suppressMessages({library(brglm2); library(epiR); library(epitools); library(sandwich); library(splines); library(survival)})
set.seed(1)
n <- 400
people <- data.frame(age = sample(30:70, n, TRUE), sex = sample(c("female", "male"), n, TRUE),
                     region = sample(c("east", "north", "south"), n, TRUE), dose = round(rexp(n), 1), set = rep(1:80, 5))
people$smoking <- as.character(cut(people$dose + (people$sex == "male") / 3, c(-1, 0.7, 1.5, Inf), c("never", "light", "heavy")))
people$exposed <- as.integer(people$smoking != "never")
people$case <- rbinom(n, 1, plogis(-3.4 + 0.04 * people$age + 0.5 * people$dose + 0.4 * (people$region == "north")))
people$rare <- as.integer(seq_len(n) %in% which(people$case == 1)[1:5])
people$smoking <- relevel(factor(people$smoking), "never")

tight <- glm.control(epsilon = 1e-13, maxit = 100)
logit <- function(formula, ...) glm(formula, binomial, people, control = tight, ...)
firth <- function(formula, type = "AS_mean", ...) glm(formula, binomial, people, method = "brglmFit", type = type, epsilon = 1e-12, maxit = 500, ...)
terms <- function(fit, covariance = vcov(fit)) list(coefficients = unname(coef(fit)), std_errors = unname(sqrt(diag(covariance))))

strata <- table(factor(people$exposed, 1:0), factor(people$case, 1:0), people$region)
pooled <- mantelhaen.test(strata, correct = FALSE)
exact <- mantelhaen.test(strata, exact = TRUE)

small <- matrix(c(7, 3, 5, 14), 2)  # exposed cases, exposed controls, unexposed cases, unexposed controls
fisher <- function(table) with(fisher.test(table), list(estimate = format(unname(estimate), digits = 10), limits = format(c(conf.int), digits = 10)))
crude <- epi.2by2(as.table(t(small)), method = "case.control")$massoc.detail
mid_p <- oddsratio.midp(small)

prevalence <- 0.03
share <- mean(people$case)
people$weight <- ifelse(people$case == 1, prevalence / share, (1 - prevalence) / (1 - share))
weighted <- glm(case ~ exposed + age + sex, quasibinomial, people, weights = weight, control = tight)
spline <- logit(case ~ exposed + bs(age, df = 5) + sex)
at <- predict(spline, data.frame(exposed = 0:1, age = 50, sex = "male"), se.fit = TRUE)
shift <- log((1 - prevalence) / prevalence * share / (1 - share))
standardised <- sapply(0:1, function(level) weighted.mean(plogis(predict(spline, transform(people, exposed = level)) - shift), people$weight))
by_region <- logit(case ~ region + age + region:exposed)

# Profile limits of Firth's penalised likelihood for the second coefficient, by general-purpose optimisation.
profile <- function(formula) {
  x <- model.matrix(formula, people)
  x[, -(1:2)] <- scale(x[, -(1:2)])
  height <- function(beta) {
    p <- plogis(drop(x %*% beta))
    sum(dbinom(people$case, 1, p, log = TRUE)) + determinant(crossprod(x, x * p * (1 - p)))$modulus[1] / 2
  }
  most <- function(f, size) optim(numeric(size), f, method = "BFGS", control = list(fnscale = -1, reltol = 1e-15, maxit = 1000))
  top <- most(height, ncol(x))
  fall <- function(value) 2 * (top$value - most(function(rest) height(append(rest, value, 1)), ncol(x) - 1)$value) - qchisq(0.95, 1)
  exp(sapply(c(-8, 8), function(reach) uniroot(fall, sort(top$par[2] + c(0, reach)), tol = 1e-10)$root))
}

values <- list(
  people = people[names(people) != "weight"],
  adjusted = terms(logit(case ~ exposed + age + sex)),
  levels = terms(logit(case ~ smoking + age)),
  dose = terms(logit(case ~ dose + age)),
  firth = terms(firth(case ~ exposed + age + sex)),
  firth_separated = terms(firth(case ~ rare + age, start = c(0, 0, 0))),  # the default start diverges
  firth_limits = list(exposed = profile(case ~ exposed + age + sex), rare = profile(case ~ rare + age)),
  bias_corrected = terms(firth(case ~ exposed + age + sex, "correction")),
  weighted = terms(weighted, sandwich(weighted) * n / (n - 1)),
  spline = list(log_odds = unname(at$fit - shift), std_errors = unname(at$se.fit), standardised = standardised),
  large_strata = terms(logit(case ~ exposed + age + region)),
  by_region = c(terms(by_region), p_value = anova(logit(case ~ exposed + age + region), by_region, test = "LRT")[2, "Pr(>Chi)"]),
  conditional = terms(clogit(case ~ exposed + age + strata(set), people)),
  mantel_haenszel = list(estimate = unname(pooled$estimate), limits = c(pooled$conf.int), chi_square = unname(pooled$statistic),
                         p_value = pooled$p.value, exact = unname(c(exact$estimate, exact$conf.int))),
  small = list(wald = unname(unlist(crude$OR.strata.wald)), population_fraction = crude$PAFest.strata.wald$est,
               fisher = fisher(small), mid_p = unname(mid_p$measure[2, 2:3]), mid_p_value = mid_p$p.value[2, "midp.exact"]),
  zero_cell = fisher(matrix(c(5, 0, 20, 30), 2))
)
writeLines(jsonlite::toJSON(values, dataframe = "columns", auto_unbox = TRUE, digits = 12), "tests/reference/classic.json")
