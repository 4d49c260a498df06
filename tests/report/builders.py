"""Studies made of blocks, so that the page is tested apart from the methods."""

from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

import numpy as np

from casebound.core.cautions import Caution
from casebound.core.estimate import Estimate
from casebound.data.sample import Characteristic, Dropped, Summary
from casebound.inference.findings import AnalysisResult, Findings
from casebound.report import sections
from casebound.report.blocks import (
    Band,
    Control,
    Figure,
    Forest,
    Line,
    Measure,
    Panel,
    People,
    Points,
    Provenance,
    Reading,
    Section,
    Table,
)
from casebound.report.document import compose
from casebound.report.page.html import to_html
from casebound.report.render import render_study
from casebound.report.wording import numbers
from casebound.results import StudyResult
from casebound.study.analyses.base import Analysis
from casebound.study.model import Study

AWKWARD = "=1+1 </script><img src=x onerror=alert(1)> $x^$ 50% a_b & \\input{x} {{ 7 * 7 }} 喫煙 курение \x00\x1b"
PROVENANCE = Provenance([("Random seed", "1")], [("asthma.csv", "The data", "ab" * 32)])
GRID = np.array([0.0, 0.05, 0.1, 0.15, 0.5, 0.9, 1.0])
RISK = Estimate("risk_exposed", bound_low=0.06, bound_high=0.18, conf_low=0.05, conf_high=0.2, level=0.95)
RATIO = Estimate("risk_ratio", estimate=1.5, conf_low=1.2, conf_high=1.9, level=0.95)


@dataclass(frozen=True)
class Warned(Caution):
    sentence: str

    def text(self):
        return self.sentence

    def private_text(self):
        return f"{self.sentence} The cell says SECRET."


def measures(row=RATIO):
    return [Measure("Risk ratio", row, plotted=True)]


def figure(text="Risk"):
    x = np.linspace(0, 1, 21)
    bands = [Band(x, 0.6 * x, x, "sampling"), Band(x, 0.7 * x, 0.9 * x, "identified"), Line(x, 0.8 * x, text)]
    rates = Points([text, "60-69"], [30, 50], [20, 35], [45, np.inf], text, "exposed")
    panels = [
        Panel("Prevalence", text, bands, percent_x=True, percent_y=True, assumed=(0.05, 0.15)),
        Panel("Age", "Rate", [rates], title=text),
        Forest("Risk ratio", [(text, RATIO)], log_x=True, null=1),
        People(text, RISK),
    ]
    return Figure("risks", f"{text} against prevalence.", f"{text} rises with prevalence.", panels)


def table(text="Risk ratio", rows=1):
    cells = [(text if row == 0 else f"Stratum {row}", "1.50", "−0.20 to 1.90") for row in range(rows)]
    return Table("estimates", f"{text}, estimated.", ["Quantity", "Estimate", "Limits"], cells, [f"A note on {text}."])


def control(text="The difference is "):
    """A difference of p(1 - p), whose greatest value, 0.25, lies inside the grid."""
    difference = Reading("difference", "Risk difference", GRID * (1 - GRID), GRID * (1 - GRID), numbers.number)
    with np.errstate(divide="ignore"):
        needed = Reading("nnt", "Number needed", 1 / difference.low, 1 / difference.low, numbers.number)
    return Control(GRID, (0.05, 0.15), [difference, needed], [text, difference, "."])


def section(title="Risks", **changes):
    plain = Section(title, [f"The finding of {title}."], ["The controls are a fair sample."], "A logit was fitted.")
    return replace(plain, **changes)


def full_section(text="Smoking"):
    return section(
        text,
        finding=[f"Among {text} the risk is between 6 and 18 in 100 (95% confidence limits 5 to 20)."],
        assumptions=[text],
        methods=text,
        references=["king-zeng-2002"],
        figures=[figure(text)],
        tables=[table(text)],
        diagnostics=[text],
        control=control(f"{text}: the difference is "),
        absolute=True,
    )


def summary(status="real", **changes):
    lines = [
        Characteristic("exposure", "cases", "exposed", 60, 0.6),
        Characteristic("exposure", "controls", "exposed", 98, 0.49),
        Characteristic("age_years", "cases", mean=51.24, sd=9.87),
        Characteristic("age_years", "controls", mean=48.0, sd=10.0),
    ]
    dropped = [Dropped("no value for", "status", 0, 0, 3), Dropped("no value for", "age_years", 2, 5)]
    plain = Summary(status, "asthma.csv", cases=100, controls=200, dropped=dropped, characteristics=lines)
    return replace(plain, **changes)


def analysis(blocks=None, data=None, warnings=(), method="causal", **keys):
    """An analysis that carries its own section."""
    findings = Findings([RISK, RATIO], facts={"section": blocks or section()}, cautions=list(map(Warned, warnings)))
    return AnalysisResult("", Analysis(method=method, **keys), data or summary(), findings)


def study(title="Smoking and asthma", claims=(), skipped=None, **analyses):
    """`skipped` maps a name to its settings and its notice."""
    skipped = skipped or {}
    results = {name: replace(result, name=name) for name, result in analyses.items()}
    settings = {name: result.settings for name, result in results.items()}
    settings |= {name: keys for name, (keys, _) in skipped.items()}
    notices = {name: notice for name, (_, notice) in skipped.items()}
    return StudyResult(Study("asthma", title, settings, Path(), claims=list(claims)), results, notices)


def own_sections():
    return mock.patch.object(sections, "section_of", lambda result, _: result.findings.facts["section"])


def document(result):
    with own_sections():
        return compose(result)


def html(result):
    return to_html(document(result), PROVENANCE)


def render(result, folder):
    with own_sections():
        return render_study(result, PROVENANCE, folder / "results", folder / "asthma.html")


def fits(page):
    """Whether a page in the browser, with everything unfolded, is no wider than its window."""
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
