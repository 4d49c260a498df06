"""Studies run by the real methods: the bundled ones, and a user's own with awkward names and text."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

import casebound
from casebound.core.home import bundled_studies
from casebound.report.document import compose

HOSTILE = r"=1+1 [1] *<b>$x^$</b></script> 5% a&b \end{x} #~ {{7*7}} é ≥ β"
"""A level of a factor, and the study's word for its outcome."""
ODDS_RATIOS = {"harmful": 3.0, "protective": 1 / 3, "inconclusive": 1.0}
STUDIES = [*bundled_studies(), *ODDS_RATIOS]


def people(odds_ratio):
    """200 sets of a case and a control. Under an odds ratio of 1, exactly half of each group is exposed."""
    random, case = np.random.default_rng(1), np.tile([1, 0], 200)
    exposed = np.empty(len(case), int)
    for group, share in ((1, expit(np.log(odds_ratio))), (0, 0.5)):
        exposed[case == group] = random.permutation(np.arange(200) < 200 * share)
    return pd.DataFrame(
        {
            "is_case": case,
            "night_shifts": exposed,
            "body_mass": random.normal(26, 4, len(case)),
            "home_region": random.choice(["north", HOSTILE], len(case)),
            "set_id": np.arange(len(case)) // 2,
            "event_day": 10 + np.arange(len(case)) // 2,
            "still_at_risk": 5000 - np.arange(len(case)) // 2,
        }
    )


def users_study(title):
    sets = {"design": "nested", "sets": "set_id"}
    return {
        "title": title,
        "data": "unused.csv",
        "outcome": "is_case",
        "exposure": "night_shifts",
        "covariates": ["body_mass", "home_region"],
        "words": {"outcome": HOSTILE},
        "analyses": {
            "by_region": {"method": "association", "covariates": [], "strata": "home_region"},
            "logit_model": {"method": "association"},
            "risk_model": {"method": "risk", "matched_on": [], "prevalence": [0.02, 0.08], "draws": 2000},
            "new_cases": {"method": "incidence", "covariates": [], "strata": "home_region"},
            "risk_sets": {"method": "density", "time": "event_day", "at_risk": "still_at_risk", **sets},
            "causal_bounds": {"method": "causal", "matched_on": [], "prevalence": [0.02, 0.08], "replicates": 200},
        },
    }


@cache
def report_of(name):
    if name in ODDS_RATIOS:
        return compose(casebound.analyse(users_study(f"{name} {HOSTILE}"), people(ODDS_RATIOS[name])))
    return compose(casebound.analyse(name))
