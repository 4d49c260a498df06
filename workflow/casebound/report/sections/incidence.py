"""The report's section for Miettinen's rates and risks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from casebound.report import numbers, sentences
from casebound.report.blocks import Figure, Forest, Panel, People, Points, Role, Section, Table
from casebound.report.quantities import estimates_table
from casebound.report.words import Vocabulary, capital, listed, vocabulary
from casebound.results import AnalysisResult, Estimate, Findings, StudyResult
from casebound.study.analyses.incidence import Settings

_RISKS = ("risk_exposed", "risk_unexposed", "risk_overall", "risk_ratio", "risk_difference", "nnt")
_RATES = ("rate_overall", "rate_exposed", "rate_unexposed", "rate_difference")
_FRACTIONS = ("etiologic_fraction", "preventive_fraction")
_FRACTIONS_NOTE = (
    "The etiologic fraction is the share of all cases that goes with the exposure. Where the rate ratio is below 1, "
    "the preventive fraction takes its place: the share of cases that would be expected without the exposure and did "
    "not occur. Neither proves a cause."
)


def section(result: AnalysisResult, study: StudyResult) -> Section:
    settings, findings, words = result.settings, result.findings, vocabulary(result)
    assert isinstance(settings, Settings)
    spans = [span for span in findings.facts["spans"] if findings.find("risk_ratio", span["label"])]
    per = numbers.denominator(*(row.estimate for row in findings.rows("rate_overall")))
    per = max(per, 100_000) if per > 1000 else 1000
    stratum = capital(listed(map(words.column, settings.strata))) or "Stratum"
    figures = list(_figures(findings, spans, words, per, stratum))
    alike = (other for other in study.analyses.values() if other.findings.facts.get("cells") == findings.facts["cells"])
    if next(alike) is not result:  # the same people under other rates
        figures = [figure for figure in figures if figure.name == "rates"]
    return Section(
        title=f"Rates of {words.outcome} by {words.exposure}",
        finding=_finding(findings, spans, words, per),
        assumptions=list(_assumptions(settings, findings, bool(spans))),
        methods=" ".join(_methods(settings, findings, words, bool(spans))),
        references=["miettinen-1976", "mantel-haenszel-1959"]
        + ["robins-breslow-greenland-1986"] * (settings.inference == "recommended"),
        figures=figures,
        tables=[table for table in _tables(findings, spans, words, per, stratum) if table.rows],
        absolute=bool(spans),
    )


def _when(span: dict[str, Any], spans: list[dict[str, Any]]) -> str:
    """ "between ages 50 and 80", with the group where the strata have more columns than age."""
    ages = " and ".join(map(numbers.plain, span["ages"] or ()))
    text = f"between ages {ages}" if ages else f"over {numbers.plain(span['years'])} years"
    group = next((whole["label"] for whole in spans if (span["label"] or "").endswith(whole["label"] or "\0")), None)
    return f"{text} ({group})" if group and spans[0]["label"] else text


def _finding(findings: Findings, spans: list[dict[str, Any]], words: Vocabulary, per: int) -> list[str]:
    paragraphs = []
    for span in spans[:4]:
        exposed, unexposed, _, ratio, difference = (findings.get(name, span["label"]) for name in _RISKS[:5])
        paragraphs.append(sentences.risks(exposed, unexposed, words, _when(span, spans)))
        if span is spans[0]:
            among = sentences.out_of(exposed, unexposed)
            effects = [sentences.difference(difference, words, among), sentences.number_needed(difference, words)]
            paragraphs.append(" ".join([sentences.ratio(ratio, words), *effects]))
    if (rate := findings.find("rate_exposed")) and (other := findings.find("rate_unexposed")):
        paragraphs.append(
            f"In {per:,} person-years there are {_per(per)(rate.estimate)} new cases of {words.outcome} among "
            f"{words.exposed}, and {_per(per)(other.estimate)} among {words.unexposed}."
        )
    pooled = sentences.ratio(findings.get("rate_ratio"), words)
    paragraphs.append(f"Within strata, t{pooled[1:]}" if findings.facts["strata"] != [None] else pooled)
    return paragraphs


def _assumptions(settings: Settings, findings: Findings, risks: bool) -> Iterator[str]:
    yield (
        "The cases are new cases, and the controls (Miettinen's referents) come from the population that produced "
        "them, chosen without regard to exposure. The illness need not be rare."
    )
    if settings.population and settings.population.rate:
        yield "The outside rates hold in the study's population."
    elif settings.population:
        yield "Every new case in the population was counted, and the cases studied are a fair sample of them."
    if settings.population and not settings.prevalent:
        yield "Few people already have the illness, since the rates count the whole population as being at risk."
    if findings.facts["pooled"]:
        yield "The rate ratio is the same in every stratum."
    if risks:
        yield (
            "A risk is that of someone who is free of the illness at the first age, keeps the same exposure and dies "
            "of nothing else. It takes today's rates at each age to hold as people grow older."
        )
    if settings.duration:
        yield "Prevalences take the population to be in a steady state, with the stated mean duration of illness."
    yield sentences.NOT_CAUSAL


def _methods(settings: Settings, findings: Findings, words: Vocabulary, risks: bool) -> Iterator[str]:
    yield "Rate ratios were estimated as exposure odds ratios of incident cases and referents (Miettinen 1976)."
    if settings.strata:
        yield f"They were pooled over {listed(map(words.column, settings.strata))} (Mantel and Haenszel 1959)."
    if findings.rows("rate_exposed"):
        ratio = "the pooled rate ratio" if findings.facts["pooled"] else "its rate ratio"
        yield f"Each overall rate was split between exposed and unexposed by {ratio} and the etiologic fraction."
    if settings.prevalent and settings.population:
        yield "Overall rates were corrected for the share of referents who already had the illness."
    if risks:
        yield "Risks come from the rates summed over age (Miettinen's Eq. 13), given survival from other causes."
    if settings.duration:
        yield "Prevalence odds are the rate times the mean duration of illness, with limits by the delta method."
    if settings.inference == "published":
        scale = ", on the square-root scale for rates and risks" * (settings.limits_scale == "square-root")
        yield f"Confidence limits are Miettinen's test-based limits{scale}."
    else:
        yield (
            "Confidence limits for rate ratios use the variance of Robins, Breslow and Greenland (1986), and the "
            "others the delta method over the counts of cases and referents."
        )
    if any(row.interval == "mid-P" for row in findings.estimates):
        yield "Rate ratios of zero or infinity have mid-P limits."


def _per(years: int) -> numbers.Format:
    return lambda rate, error=None: numbers.number(rate and rate * years)


def _figures(
    findings: Findings, spans: list[dict[str, Any]], words: Vocabulary, per: int, stratum: str
) -> Iterator[Figure]:
    if spans:
        exposed, unexposed = (findings.get(name, spans[0]["label"]) for name in _RISKS[:2])
        if min(exposed.estimate or 0, unexposed.estimate or 0) >= 0.001:
            when = _when(spans[0], spans)
            yield Figure(
                "people",
                f"How many in 1,000 get {words.outcome} {when}.",
                sentences.risks(exposed, unexposed, words, when),
                [People(capital(words.exposed), exposed), People(capital(words.unexposed), unexposed, "unexposed")],
            )
    if not 1 < len(findings.facts["strata"]) <= 40:
        return
    if findings.rows("rate_exposed"):
        marks = [
            _rate_points(findings, "exposed", words.exposed, per),
            _rate_points(findings, "unexposed", words.unexposed, per),
        ]
        yield Figure(
            "rates",
            f"Rates of {words.outcome} by {stratum[:1].lower()}{stratum[1:]}, with confidence limits.",
            f"The rate in each stratum among {words.exposed} and among {words.unexposed}. A table gives the values.",
            [Panel(stratum, f"New cases per {per:,} person-years", marks)],
        )
    ratios = [row for row in findings.rows("rate_ratio") if row.estimate is not None]
    yield Figure(
        "rate-ratios",
        f"The rate among {words.exposed} over that among {words.unexposed}, with confidence limits.",
        f"A forest plot of the rate ratio in each stratum. Pooled, it is {sentences.value(ratios[0])}.",
        [Forest("Rate ratio", [(row.stratum or "Pooled", row) for row in ratios[1:] + ratios[:1]], log_x=True, null=1)],
    )


def _rate_points(findings: Findings, role: Role, label: str, per: int) -> Points:
    rows = findings.rows(f"rate_{role}")
    rate, low, high = (
        [per * (getattr(row, column) or row.estimate or 0) for row in rows]
        for column in ("estimate", "conf_low", "conf_high")
    )
    return Points([row.stratum or "" for row in rows], rate, low, high, capital(label), role)


def _tables(
    findings: Findings, spans: list[dict[str, Any]], words: Vocabulary, per: int, stratum: str
) -> Iterator[Table]:
    def over_spans(keep: Any) -> list[Estimate]:
        rows = [(span, row) for span in findings.facts["spans"] for row in findings.estimates if keep(row.quantity)]
        several = len(findings.facts["spans"]) > 1
        return [
            replace(row, stratum=capital(_when(span, findings.facts["spans"])) if several else None)
            for span, row in rows
            if row.stratum == span["label"]
        ]

    when = f" {_when(spans[0], spans)}" if len(spans) == 1 else ""
    yield estimates_table(
        sorted(over_spans(_RISKS.__contains__), key=lambda row: (row.stratum or "", _RISKS.index(row.quantity))),
        words,
        f"Risks of {words.outcome}{when}.",
        name="risks",
        labels={"risk_overall": f"Risk among all {words.people}"},
        formats={"risk_overall": numbers.percent},
        stratum="Span",
    )
    yield _rates_table(findings, words, per, stratum)
    yield _ratios_table(findings, words, stratum)
    groups = {"exposed": f"among {words.exposed}", "unexposed": f"among {words.unexposed}"}
    yield estimates_table(
        [row for row in findings.estimates if row.quantity.startswith("prevalence")],
        words,
        f"Prevalence of {words.outcome} in the whole population, not adjusted for strata.",
        name="prevalences",
        labels={f"prevalence_{key}": f"Prevalence {text}" for key, text in groups.items()}
        | {f"prevalence_odds_{key}": f"Prevalence odds {text}" for key, text in groups.items()},
        formats={f"prevalence_{key}": numbers.percent for key in groups},
    )
    yield estimates_table(
        over_spans(lambda quantity: quantity.startswith("cumulative_rate")),
        words,
        f"Cumulative rates{when}: the sums of the rates, which are close to the risks while those are small.",
        name="cumulative-rates",
        labels={f"cumulative_rate_{key}": f"Cumulative rate {text}" for key, text in groups.items()}
        | {"cumulative_rate_overall": f"Cumulative rate among all {words.people}"},
        stratum="Span",
        folded=True,
    )


def _cell(row: Estimate | None, show: numbers.Format = numbers.number) -> str:
    if row is None:
        return numbers.EMPTY
    return numbers.bounds(row, show) + ("" if row.conf_low is None else f" ({numbers.limits(row, show)})")


def _limits_note(findings: Findings) -> str:
    return f"In brackets: {numbers.share(findings.get('rate_ratio').level or 0)} confidence limits."


def _rates_table(findings: Findings, words: Vocabulary, per: int, stratum: str) -> Table:
    return Table(
        "rates",
        f"New cases of {words.outcome} per {per:,} person-years.",
        [stratum, f"All {words.people}", capital(words.exposed), capital(words.unexposed), "Difference"],
        [
            [row.stratum or "All", *(_cell(findings.find(name, row.stratum), _per(per)) for name in _RATES)]
            for row in findings.rows("rate_overall")
        ],
        [_limits_note(findings)],
    )


def _ratios_table(findings: Findings, words: Vocabulary, stratum: str) -> Table:
    cells = dict(zip(findings.facts["strata"], findings.facts["cells"], strict=True))
    cells.setdefault(None, [sum(column) for column in zip(*cells.values(), strict=True)])
    fractions = [name for name in _FRACTIONS if findings.rows(name)]
    observed, expected, chi_square, p_value = (
        findings.get(name).estimate or 0
        for name in ("exposed_cases", "exposed_cases_expected", "chi_square", "p_value")
    )
    test = (
        f"Mantel-Haenszel test: {numbers.count(observed)} exposed cases against {numbers.number(expected, digits=4)} "
        f"expected; chi-square {numbers.number(chi_square)}, p {'= ' * (p_value >= 0.001)}{numbers.p_value(p_value)}."
    )
    return Table(
        "ratios",
        f"Rate ratios, and the fractions of cases that are related to {words.exposure}.",
        [stratum, "Cases, exposed / not", "Controls, exposed / not", "Rate ratio"]
        + [capital(name.replace("_", " ")) for name in fractions],
        [
            [
                label or ("Pooled" if len(cells) > 1 else "All"),
                *(" / ".join(map(numbers.count, pair)) for pair in (counts[:2], counts[2:])),
                _cell(findings.get("rate_ratio", label)),
                *(_cell(findings.find(name, label), numbers.percent) for name in fractions),
            ]
            for label, counts in cells.items()
        ],
        [_limits_note(findings), test] + [_FRACTIONS_NOTE] * bool(fractions),
    )
