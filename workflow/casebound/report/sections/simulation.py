"""What a `simulation` analysis shows."""

from typing import cast

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult, Findings
from casebound.methods.simulation.facts import Facts
from casebound.report.blocks import Figure, Panel, Points, Section, Table
from casebound.report.wording import sentences
from casebound.report.wording.numbers import count, number, percent, plain, share, span
from casebound.report.wording.words import capital, listed, vocabulary
from casebound.results import StudyResult
from casebound.study.analyses.simulation import Group, Settings

_GROUPS = ("cases", "controls")
_SUMMARIES = {
    "mean_bias": "Mean bias",
    "median_bias": "Median bias",
    "mean_squared_error": "Mean squared error",
    "root_mean_squared_error": "Root mean squared error",
    "mean_absolute_deviation": "Mean absolute deviation",
    "median_absolute_deviation": "Median absolute deviation",
    "mean_std_error": "Mean standard error",
    "coverage": "Coverage of the upper limit",
    "two_sided_coverage": "Coverage of the two-sided interval",
}
_EXPLANATION = (
    "The log odds ratio is averaged over the covariates of cases or of controls, and gives the upper bound on the "
    "causal risk ratio. A bias of 0.05 in it makes that bound about 5% too high."
)


def section(result: AnalysisResult, study: StudyResult) -> Section:
    """How well each estimator did, with Jun & Lee's Table A.1 rebuilt."""
    settings = cast(Settings, result.settings)
    findings = result.findings
    words = vocabulary(result)
    process = settings.process
    samples = count(settings.replicates)
    errors = "the paper's Algorithm 1" if settings.inference == "published" else "the influence function"
    estimators = (
        f"The estimator “{name}” used {sentences.covariates(terms, words) or 'no covariates'}."
        for name, terms in settings.terms.items()
    )
    return Section(
        title="Monte Carlo study of the mean log odds ratio",
        finding=[_headline(settings, findings), _EXPLANATION],
        assumptions=[
            "The samples are simulated, so the results describe the estimators under this process and no population.",
            _process("cases", process.cases),
            _process("controls", process.controls),
        ],
        methods=(
            f"The retrospective sieve logistic estimator of Jun & Lee (2020, 2024) was applied to {samples} "
            f"simulated samples of {count(process.cases.size)} cases and {count(process.controls.size)} controls, with "
            f"standard errors from {errors}. {' '.join(estimators)}"
        ),
        references=["jun-lee-2020", "jun-lee-2024"],
        figures=[_spread(findings)],
        tables=[_table(settings, findings)],
        main="spread",
        paper=["summaries"],
        diagnostics=[_fits(findings.facts, settings.replicates)],
    )


def _shown(row: Estimate) -> str:
    """The value with its Monte Carlo standard error, both to the first digit of that error."""
    scale, unit = (100, "%") if row.quantity.endswith("coverage") else (1, "")
    value = scale * (row.estimate or 0)
    error = scale * (row.mc_error or 0)
    decimals = max(0, -int(f"{error:.0e}".partition("e")[2]))
    return f"{round(value, decimals) + 0.0:.{decimals}f}{unit}\u00a0±\u00a0{error:.{decimals}f}".replace("-", "−")


def _headline(settings: Settings, findings: Findings) -> str:
    """Coverage and bias, each from its lowest to its highest over the estimators and the two groups."""
    coverages = [row.estimate or 0 for row in findings.rows("coverage")]
    biases = [row.estimate or 0 for row in findings.rows("mean_bias")]
    coverage = span(percent(min(coverages), digits=2), percent(max(coverages), digits=2))
    error = max(row.mc_error or 0 for row in findings.rows("mean_bias"))
    bias = span(number(min(biases), error, digits=2), number(max(biases), error, digits=2))
    return (
        f"In {count(settings.replicates)} simulated studies with a known truth, the upper {share(settings.level)} "
        f"confidence limit lay above the true value {coverage} of the time; it should do so {share(settings.level)} of "
        f"the time. On average the estimates missed the true mean log odds ratio by {bias}, where 0 is no bias. "
        "Ranges are over the estimators, and over cases and controls."
    )


def _fits(facts: Facts, samples: int) -> str:
    failures = [f"“{name}” in {count(failed)}" for name, failed in facts.failed.items() if failed]
    if not failures:
        return f"Every estimator had a finite fit in all {count(samples)} samples."
    return f"Of the {count(samples)} samples, there was no finite fit for {listed(failures)}."


def _process(name: str, group: Group) -> str:
    means, slopes = (", ".join(map(plain, values)) for values in (group.mean, group.slopes))
    return (
        f"Among {name}, the covariates are normal with means ({means}), variance 1 and a correlation of "
        f"{plain(group.correlation)} between neighbours. The log odds of exposure has intercept "
        f"{plain(group.intercept)} and slopes ({slopes})."
    )


def _spread(findings: Findings) -> Figure:
    spread = findings.tables["spread"]
    panels = []
    for group in _GROUPS:
        rows = spread[spread["group"] == group]
        median, low, high = (rows[key].to_numpy() for key in ("median", "low", "high"))
        marks = [Points(list(map(capital, rows["estimator"])), median, low, high, "Median", limits="95% of samples")]
        truth = findings.get("true_mean_log_odds_ratio", group).estimate
        panels.append(Panel("Estimator", "Mean log odds ratio", marks, title=f"Averaged over {group}", null=truth))
    return Figure(
        "spread",
        "The median of each estimator over the simulated samples, inside the range that holds 95% of them. The level "
        "line is the truth.",
        "For cases and for controls, each estimator's median and range beside the true value.",
        panels,
    )


def _table(settings: Settings, findings: Findings) -> Table:
    columns = [(name, group) for group in _GROUPS for name in settings.terms]
    truths = (
        f"{plain(findings.get('true_mean_log_odds_ratio', group).estimate or 0)} among {group}" for group in _GROUPS
    )
    return Table(
        "summaries",
        "How well each estimator recovers the mean log odds ratio.",
        ["Summary", *(f"{capital(name)}, {group}" for name, group in columns)],
        [
            [label, *(_shown(findings.get(quantity, f"{name}; {group}")) for name, group in columns)]
            for quantity, label in _SUMMARIES.items()
        ],
        [
            f"The true value is {listed(truths)}. Coverage should be {share(settings.level)}. After each value "
            "comes its Monte Carlo standard error."
        ],
    )
