# Reference values for a paper's tables: tests, trend, splines, interaction, fractions, weights and clusters.
# From the root: Rscript tests/reference/tables.R
# The people are synthetic, and are written out with the values so that the tests need no R.
suppressMessages({library(epiR); library(splines); library(survey); library(survival)})
set.seed(1)
n <- 600
people <- data.frame(age = sample(30:70, n, TRUE), sex = sample(c("f", "m"), n, TRUE), gene = rbinom(n, 1, 0.4),
                     site = sample(c("a", "b", "c"), n, TRUE), dose = round(rgamma(n, 2), 2),
                     clinic = sample(1:30, n, TRUE), weight = sample(c(1, 2.5, 6), n, TRUE))
people$level <- cut(people$dose, c(0, 1.2, 2.5, Inf), c("none", "low", "high"))
people$exposed <- as.integer(people$dose > 1.8)
people$case <- with(people, rbinom(n, 1, plogis(-3.2 + 0.03 * age + 0.3 * dose + 0.5 * gene + 0.7 * exposed * gene)))
people$set <- with(people, paste0(sex, ave(seq_len(n), sex, FUN = function(rows) (seq_along(rows) - 1) %/% 5)))
people$score <- c(0, 1, 4)[people$level]

tight <- glm.control(epsilon = 1e-13, maxit = 100)
logit <- function(formula) glm(formula, binomial, people, control = tight)
matched <- function(formula) clogit(formula, people, control = coxph.control(eps = 1e-11))
term <- function(fit, name) { table <- coef(summary(fit)); list(
  log_ratio = unname(coef(fit)[name]), std_error = sqrt(vcov(fit)[name, name]), p_value = table[name, ncol(table)]) }
likelihood_ratio <- function(smaller, larger) 2 * c(logLik(larger) - logLik(smaller))
designed <- function(fit, name) c(term(fit, name), list(limits = unname(exp(confint(fit, name)))[1, ]))

levels_fit <- logit(case ~ level + age)
joint <- logit(case ~ exposed * gene + age)
additive <- lapply(epi.interaction(joint, c(2, 3, 5), "product")[c("reri", "apab", "s")], function(row) unname(unlist(row)))
by_sex <- matched(case ~ exposed + exposed:I(sex == "m") + age + strata(set))

knots <- quantile(people$dose, c(0.05, 0.35, 0.65, 0.95), names = FALSE)
natural <- function(x) ns(x, knots = knots[2:3], Boundary.knots = knots[c(1, 4)])
curved <- logit(case ~ natural(dose) + age)
change <- c(natural(4) - natural(1))

weighted <- svydesign(~1, strata = ~case, weights = ~weight, data = people)
survey <- function(formula, design) svyglm(formula, design, family = quasibinomial, control = tight)
weighted_levels <- survey(case ~ level + age, weighted)
weighted_joint <- survey(case ~ exposed * gene + age, weighted)
reri <- svycontrast(weighted_joint, quote(exp(exposed + gene + `exposed:gene`) - exp(exposed) - exp(gene) + 1))

# Bruzzi's fraction, with the standard error of its log complement by the jackknife within cases and controls.
remaining <- function(rows) { fit <- glm(case ~ level + age, binomial, rows)
  mean(exp(-c(0, coef(fit)[2:3])[rows$level[rows$case == 1]])) }
left_out <- sapply(seq_len(n), function(row) log(remaining(people[-row, ])))
jackknife <- sqrt(sum(tapply(left_out, people$case, function(x) (length(x) - 1) * mean((x - mean(x))^2))))

values <- list(
  people = people[setdiff(names(people), "score")],
  high = term(levels_fit, "levelhigh"),
  crude_high = term(logit(case ~ level), "levelhigh"),
  overall = likelihood_ratio(logit(case ~ age), levels_fit),
  overall_in_strata = unname(mantelhaen.test(with(people, table(level, case, site)))$statistic),
  overall_in_sets = unname(summary(matched(case ~ level + strata(set)))$logtest[1]),
  matched = term(matched(case ~ exposed + age + strata(set)), "exposed"),
  matched_crude = term(matched(case ~ exposed + strata(set)), "exposed"),
  matching_groups = term(logit(case ~ exposed + age + site), "exposed"),
  matching_groups_crude = term(logit(case ~ exposed + site), "exposed"),
  trend = unname(with(people, prop.trend.test(tapply(case, level, sum), table(level)))$statistic) * (n - 1) / n,
  trend_in_sets = matched(case ~ score + strata(set))$score,
  trend_in_strata = matched(case ~ score + strata(site))$score,
  slope = term(logit(case ~ score + age), "score"),
  slope_in_gene_1 = term(logit(case ~ score * I(1 - gene) + age), "score"),
  interaction = c(additive, list(product = term(joint, "exposed:gene"), first = term(joint, "exposed"),
                  second = term(joint, "gene"), test = likelihood_ratio(logit(case ~ exposed + gene + age), joint))),
  three_by_three = list(product = term(logit(case ~ level * site), "levelhigh:sitec"),
                        test = likelihood_ratio(logit(case ~ level + site), logit(case ~ level * site))),
  by_sex = list(first = term(by_sex, "exposed"), product = term(by_sex, 3)),
  by_gene_in_sets = term(matched(case ~ exposed * gene + strata(set)), "gene"),
  spline = list(knots = knots, log_ratio = sum(change * coef(curved)[2:4]),
                std_error = sqrt(c(change %*% vcov(curved)[2:4, 2:4] %*% change)),
                overall = likelihood_ratio(logit(case ~ age), curved),
                nonlinear = likelihood_ratio(logit(case ~ dose + age), curved)),
  weighted = designed(weighted_levels, "levelhigh"),
  weighted_crude = designed(survey(case ~ level, weighted), "levelhigh"),
  weighted_overall = c(regTermTest(weighted_levels, ~level)$p),
  weighted_slope = designed(survey(case ~ score, weighted), "score"),
  weighted_reri = c(unname(coef(reri)), unname(SE(reri))),
  weighted_in_groups = designed(survey(case ~ exposed + site, svydesign(
    ~1, strata = ~interaction(case, site), weights = ~weight, data = people)), "exposed"),
  clustered = designed(survey(case ~ exposed + age, svydesign(~clinic, weights = ~1, data = people)), "exposed"),
  weighted_clustered = designed(survey(case ~ exposed, svydesign(~clinic, weights = ~weight, data = people)), "exposed"),
  fraction = list(estimate = 1 - remaining(people), std_error = jackknife)
)
writeLines(jsonlite::toJSON(values, digits = 12, auto_unbox = TRUE, dataframe = "columns"), "tests/reference/tables.json")
