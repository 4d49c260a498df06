import pandas as pd
import pytest

from casebound import analyse
from casebound.report.sections.incidence import section


@pytest.fixture
def bands(tmp_path):
    """Analyse each band's cells (a, b, c, d) with a population's table. Gives the findings and the report's section."""

    def run(cells, table, population=None, **keys):
        pd.DataFrame({"age": list(cells)} | table).to_csv(tmp_path / "population.csv", index=False)
        frame = pd.DataFrame(
            {"age": age, "case": case, "exposed": exposed, "count": count}
            for age, counts in cells.items()
            for (case, exposed), count in zip([(1, 1), (1, 0), (0, 1), (0, 0)], counts, strict=True)
        )
        usual = {"data": str(tmp_path / "population.csv"), "cases": "cases", "person_years": "years", "width": 10}
        result = analyse(
            {"method": "incidence", "count": "count", "strata": "age", "population": usual | (population or {})} | keys,
            frame,
        )
        (analysis,) = result.analyses.values()
        return analysis.findings, section(analysis, result)

    return run
