"""`casebound diff`."""

import numpy as np

from support.projects import edit, forge, invoke


def test_diff_names_changed_settings_and_versions_and_lost_rows(finished, project):
    assert "asthma: no differences" in invoke("diff", finished, project)

    def change(record):
        record["settings"]["analyses"]["risk"]["level"] = 0.9
        record["environment"]["libraries"]["numpy"] = "1.0"

    edit(project / "results/asthma/estimates.csv", "crude,odds_ratio,", "crude,renamed,")
    forge(project, change)
    printed = invoke("diff", finished, project)
    assert "analyses.risk.level: 0.95 -> 0.9" in printed
    assert f"numpy: {np.__version__} -> 1.0" in printed
    assert "crude: odds_ratio: removed" in printed
    assert "crude: renamed: added" in printed


def test_diff_refuses_a_run_that_never_was(finished):
    assert "no such run" in invoke("diff", f"{finished}@7", finished, status=2)
    assert "no two runs" in invoke("diff", finished, status=2)
