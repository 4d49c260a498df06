"""How the sentences, figures and tables name a span of ages and show a rate."""

from typing import Any

from casebound.report.wording import numbers

RISKS = ("risk_exposed", "risk_unexposed", "risk_overall", "risk_ratio", "risk_difference", "nnt")


def when_of(span: dict[str, Any], spans: list[dict[str, Any]]) -> str:
    """ "between ages 50 and 80", with the group where the strata have more columns than age."""
    ages = " and ".join(map(numbers.plain, span["ages"] or ()))
    text = f"between ages {ages}" if ages else f"over {numbers.plain(span['years'])} years"
    group = next((whole["label"] for whole in spans if (span["label"] or "").endswith(whole["label"] or "\0")), None)
    return f"{text} ({group})" if group and spans[0]["label"] else text


def per_years(years: int) -> numbers.Format:
    return lambda rate, error=None: numbers.number(rate and rate * years)
