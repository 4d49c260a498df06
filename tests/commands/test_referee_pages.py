"""The how-to pages for a referee's questions: their studies give the numbers that they quote, and a report."""

import re
import shutil

import pandas as pd
import pytest

from casebound.core.home import ROOT
from support.projects import work

HOW_TO = ROOT / "docs" / "how-to"


@pytest.mark.parametrize("page", ["recall-bias", "selection", "confounder", "missing-values"])
def test_the_pages_study_gives_each_result_that_it_quotes(page, tmp_path):
    text = (HOW_TO / f"{page}.md").read_text("utf-8")
    (name,) = re.findall(r"(?m)^```sh\ncasebound run (.*)\.yaml$", text)
    shutil.copy(HOW_TO / "wedding.csv", tmp_path)
    (tmp_path / f"{name}.yaml").write_text("".join(re.findall(r"(?ms)^```yaml\n(.*?)^```", text)), "utf-8")
    work(tmp_path, studies=[f"{name}.yaml"])

    report = (tmp_path / "reports" / f"{name}.html").read_text("utf-8")
    assert "Simulated data" in report and re.search("Uncorrected|Complete cases", report)
    rows = pd.read_csv(tmp_path / "results" / name / "estimates.csv").set_index("quantity")
    quoted = re.findall(r"(?m)^\| `(\w+)` \| (.*?) \|", text)
    assert len(quoted) >= 2
    for quantity, cell in quoted:
        row = rows.loc[quantity]
        bounds = " to ".join(dict.fromkeys(f"{row[end]:.2f}" for end in ("bound_low", "bound_high")))
        limits = "" if pd.isna(row["conf_low"]) else f" ({row['conf_low']:.2f} to {row['conf_high']:.2f})"
        assert cell == bounds + limits
