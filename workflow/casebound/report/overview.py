"""One forest plot that sets the analyses of a method side by side."""

import re
from collections.abc import Sequence

from casebound.report.blocks import Figure, Forest
from casebound.report.parts import Part
from casebound.report.wording import numbers
from casebound.report.wording.quantities import format_of
from casebound.report.wording.words import capital, listed, spaced

_DIFFERENCES = ("causal_risk_difference", "risk_difference")
_RATIOS = ("causal_risk_ratio", "risk_ratio", "rate_ratio", "odds_ratio")


def comparable(part: Part) -> bool:
    """Not a stand-in, nor causal bounds that the data has pushed to no effect, which would pass for proof of none."""
    ratio = part.result.findings.find("causal_risk_ratio")
    return part.status != "stand-in" and not (ratio and ratio.note and ratio.bound_low == ratio.bound_high == 1)


def overview(parts: Sequence[Part]) -> Figure | None:
    """The difference and the ratio that they all give. None for one analysis, or where they have a forest already."""
    drawn = (panel for part in parts for figure in part.section.figures for panel in figure.panels)
    if len(parts) < 2 or any(isinstance(panel, Forest) and len(panel.rows) > 1 for panel in drawn):
        return None
    panels, told = [], []
    for quantities in (_DIFFERENCES, _RATIOS):
        shared = (name for name in quantities if all(part.result.findings.find(name) for part in parts))
        if quantity := next(shared, None):
            name, ratio = capital(spaced(quantity)), quantities is _RATIOS
            rows = [(_label(part), part.result.findings.get(quantity)) for part in parts]
            panels.append(Forest(name, rows, log_x=ratio, percent_x=not ratio, null=float(ratio)))
            values = "; ".join(f"{title}, {numbers.bounds(row, format_of(quantity))}" for title, row in rows)
            told.append(f"{name}{'' if ratio else ' in percentage points'}: {values}.")
    if not panels:
        return None
    measures = listed(f"the {panel.x_label.lower()}" for panel in panels)
    caption = (
        f"The analyses side by side, each under its own assumptions: {measures}. The upright line is no difference."
    )
    return Figure("overview", caption, f"A forest plot. {' '.join(told)}", panels)


def _label(part: Part) -> str:
    said = re.search("crude|unadjusted|not adjusted", part.title, re.IGNORECASE)
    return f"{part.title}, not adjusted" if part.crude and not said else part.title
