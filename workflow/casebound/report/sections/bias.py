"""A bias analysis in a report: the corrected finding first, with the uncorrected one always beside it."""

from dataclasses import replace

from casebound.core.estimate import Estimate
from casebound.inference.bias.analysis import BiasFacts
from casebound.inference.bias.parameters import GROUPS
from casebound.inference.findings import AnalysisResult, Findings
from casebound.report.blocks import Deferred, Figure, Forest, Measure, Section, Table
from casebound.report.sections.reanalysis import adjustment, headline, set_aside, words_for
from casebound.report.wording import numbers, sentences
from casebound.report.wording.quantities import format_of, label
from casebound.report.wording.words import Vocabulary, capital, listed, uncapital
from casebound.study.analyses.base import Analysis
from casebound.study.corrections import Accuracy, RatioParameter, ShareParameter

_NAMES = {
    "misclassification": "misclassification of the exposure",
    "selection": "selection bias",
    "confounder": "an unmeasured confounder",
}
_BEFORE = "Before correction for bias"
_SHOWN = ("odds_ratio", "risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference")


def corrected_section(uncorrected: Section, result: AnalysisResult) -> Section:
    """The method's own section, with the corrected results in place of its finding. Its exhibits fold away."""
    findings = result.findings
    facts: BiasFacts = findings.bias
    words = words_for(result)
    before = numbers.with_limits(facts.uncorrected.get(facts.ratio))
    biases = listed(name for key, name in _NAMES.items() if getattr(result.settings, key))
    corrected = headline(f"Corrected for {biases}", findings, findings.get(facts.ratio), words)
    methods, references = _methods(result.settings, facts, biases)
    return replace(
        uncorrected,
        finding=[f"{corrected} Uncorrected, the ratio is {before}.", *_details(result, words)],
        premise=f"{uncorrected.premise} The sizes of the biases are assumed, not estimated.".strip(),
        adjustment=adjustment(uncorrected, result),
        assumptions=[*_assumptions(result.settings, words), *uncorrected.assumptions],
        methods=f"{uncorrected.methods} {methods}",
        references=[*uncorrected.references, *references],
        figures=Deferred(lambda: [_figure(facts, words), *(set_aside(one, _BEFORE) for one in uncorrected.figures)]),
        tables=Deferred(lambda: [_table(findings, words), *(set_aside(one, _BEFORE) for one in uncorrected.tables)]),
        diagnostics=[f"{_BEFORE}: {uncapital(text)}" for text in uncorrected.diagnostics],
        control=None,
        main="bias-assumptions",
        measures=_measures(findings, facts, words, biases),
        paper=(),
        strobe={**uncorrected.strobe, "12e": methods},
    )


def _details(result: AnalysisResult, words: Vocabulary) -> list[str]:
    findings = result.findings
    paragraphs = []
    difference = findings.find("risk_difference")
    if difference:
        paragraphs.append(f"{sentences.difference(difference, words)} {sentences.number_needed(difference, words)}")
    tipping = [_tipping(row, result) for row in findings.estimates if row.quantity.startswith("tipping_")]
    return [*paragraphs, " ".join(tipping)] if tipping else paragraphs


def _tipping(row: Estimate, result: AnalysisResult) -> str:
    """How much of one bias, alone, would bring the ratio to 1 or the difference to the threshold."""
    facts: BiasFacts = result.findings.bias
    value = numbers.number(row.estimate)
    goal = "the difference to its threshold" if row.quantity.endswith("_threshold") else "the ratio to 1"
    confounder = result.settings.confounder
    if row.quantity.startswith("tipping_sensitivity"):
        harmful = (facts.uncorrected.get(facts.ratio).bound_high or 0) > 1
        varied, held = GROUPS if harmful else GROUPS[::-1]
        bias = "Misclassification"
        size = f"if the sensitivity were {value} in {varied}"
        never = f"whatever the sensitivity in {varied}"
        others = f", with that in {held} at its central value"
    elif row.quantity.startswith("tipping_selection"):
        bias = "Selection"
        size = f"if the odds ratio of taking part were {value}"
        never = "however strong"
        others = ""
    else:
        is_worst_case = bool(confounder and confounder.outcome_ratio)
        bias = "The confounder"
        size = f"if both its ratios were {value}" if is_worst_case else f"if its odds ratio were {value}"
        never = "however strong"
        others = "" if is_worst_case else ", with its prevalences at their central values"
    if row.estimate is None:
        return f"{bias} alone cannot bring {goal}, {never}{others}."
    return f"{bias} alone would bring {goal} {size}{others}."


def _measures(findings: Findings, facts: BiasFacts, words: Vocabulary, biases: str) -> list[Measure]:
    note = f"Corrected for {biases}."
    name = label(facts.ratio, words)
    measures = [
        Measure(f"Uncorrected {uncapital(name)}", facts.uncorrected.get(facts.ratio)),
        Measure(f"Corrected {uncapital(name)}", findings.get(facts.ratio), plotted=True, note=note),
    ]
    exposed = findings.find("risk_exposed")
    if exposed:
        difference = findings.get("risk_difference")
        measures.append(
            Measure(f"Corrected {words.risk}", exposed, reference=findings.get("risk_unexposed"), note=note)
        )
        measures.append(Measure(f"Corrected {words.risk_difference}, percentage points", difference, note=note))
    return measures


def _figure(facts: BiasFacts, words: Vocabulary) -> Figure:
    ratios = [(step.label, step.ratio) for step in facts.steps]
    panels = [Forest(label(facts.ratio, words), ratios, log_x=True, null=1.0)]
    differences = [(step.label, step.difference) for step in facts.steps if step.difference]
    if differences:
        panels.append(Forest(label("risk_difference", words), differences, percent_x=True, null=0.0))
    caption = "The result under each assumption in turn, with the others at their central values."
    return Figure("bias-assumptions", caption, f"A forest plot. {caption}", panels)


def _table(findings: Findings, words: Vocabulary) -> Table:
    lines = []
    for row in findings.estimates:
        before = findings.find(f"{row.quantity}_uncorrected", row.stratum)
        if row.quantity in _SHOWN and before:
            name = label(row.quantity, words) + (f": {row.stratum}" if row.stratum else "")
            show = format_of(row.quantity)
            lines.append([name, numbers.with_limits(before, show), numbers.with_limits(row, show)])
    notes = [
        "Limits are in brackets. A range before them is the least and the greatest value that the assumptions allow."
    ]
    return Table("bias", "Results before and after correction.", ["", "Uncorrected", "Corrected"], lines, notes)


def _assumptions(settings: Analysis, words: Vocabulary) -> list[str]:
    found = []
    errors = settings.misclassification
    if errors:
        groups = {"": errors, " in cases": errors.cases, " in controls": errors.controls}
        stated = [text for where, accuracy in groups.items() for text in _accuracy(accuracy, where)]
        found.append(f"The record of {words.exposure} has {listed(stated)}, whatever the covariates.")
    if settings.selection:
        chances = [
            f"{_stated(getattr(getattr(settings.selection, group), exposure))} for {exposure} {group}"
            for group in ("cases", "controls")
            for exposure in ("exposed", "unexposed")
            if getattr(settings.selection, group).exposed or getattr(settings.selection, group).unexposed
        ]
        found.append(f"The chance of taking part is {listed(chances)}, whatever the covariates.")
    confounder = settings.confounder
    if confounder and confounder.odds_ratio:
        found.append(
            f"An unmeasured yes-or-no confounder has an odds ratio of {_stated(confounder.odds_ratio)}. Its prevalence "
            f"is {_stated(confounder.exposed)} in exposed controls and {_stated(confounder.unexposed)} in unexposed "
            "ones, whatever the covariates."
        )
    elif confounder:
        found.append(
            f"Unmeasured confounding multiplies the {words.risk} by at most {confounder.outcome_ratio:g}, and is "
            f"at most {confounder.exposure_ratio:g} times as common in one exposure group as in the other."
        )
    return found


def _accuracy(accuracy: Accuracy, where: str) -> list[str]:
    keys = {"sensitivity": accuracy.sensitivity, "specificity": accuracy.specificity}
    return [f"a {name}{where} of {_stated(key)}" for name, key in keys.items() if key]


def _stated(key: ShareParameter | RatioParameter | None) -> str:
    """A parameter as the study gives it: "0.9", "0.75 to 0.95" or "Beta(8, 2) by its prior"."""
    if key is None:
        return "1"
    for shape in ("beta", "uniform", "triangular", "trapezoidal"):
        values = getattr(key, shape, None)
        if values:
            return f"{capital(shape)}({', '.join(map(numbers.plain, values))}) by its prior"
    assert key.range is not None
    span = numbers.span(*map(numbers.plain, key.range))
    outside = getattr(key, "outside", 0)
    return f"{span} (with a chance of {numbers.share(outside)} outside that)" if outside else span


def _methods(settings: Analysis, facts: BiasFacts, biases: str) -> tuple[str, list[str]]:
    text = f"We corrected for {biases} (Greenland 1996; Fox, MacLehose and Lash 2021)."
    references = ["greenland-1996", "fox-maclehose-lash-2021"]
    if settings.misclassification:
        text += (
            " Each person's chance of true exposure came from a logistic model of it in the outcome and the "
            "covariates, and the variance allows for that model, as Greenland's (1988) does for one table."
        )
        references.append("greenland-1988")
    if settings.confounder and settings.confounder.outcome_ratio:
        text += " The confounder was the one that reaches the bound of Ding and VanderWeele (2016)."
        references.append("ding-vanderweele-2016")
    if facts.draws:
        text += (
            f" Corrected limits are percentiles over {facts.draws:,} draws from the priors together with sampling "
            "error, and estimates are at the priors' medians."
        )
    else:
        text += " Over ranges of the parameters we give the extreme estimates and the outermost confidence limits."
    return text, references
