"""The wait after an edit: a small study beside R Markdown, and fifty exposures beside one. All data is simulated.

Each round times every command once, so that a slow spell of the machine falls on all of them.
"""

import shutil
import sys
from collections.abc import Callable
from itertools import count
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.speed import Comparison, seconds
from benchmarks.speed.workflow import RUN, call

ROUNDS = 5
FOODS = [f"food{number}" for number in range(1, 51)]
HEAD = "data: people.csv\noutcome: ill\ncovariates: [age]\n"
SMALL = HEAD + "exposure: exposed\nprevalence: [0.01, 0.05]\n"
ONE = f"{HEAD}exposure: {FOODS[0]}\n"
FIFTY = f"{HEAD}exposures: [{', '.join(FOODS)}]\n"
ODDS_RATIOS = "analyses:\n  foods: {method: association}\n"
RENDER = ["Rscript", "-e", "rmarkdown::render('wait.Rmd', quiet = TRUE)"]


def run(folder: Path) -> list[Comparison]:
    """Time whole commands, from their start to their end."""
    if not shutil.which("pandoc"):
        sys.exit("This peer is R Markdown. On Debian: apt-get install r-cran-rmarkdown pandoc")
    write_people(folder / "people.csv")
    shutil.copy(Path(__file__).with_suffix(".Rmd"), folder)
    numbers = count()

    def from_nothing(study: str) -> None:
        (folder / "study.yaml").write_text(study)
        call([*RUN, "study.yaml", "--out", f"run {next(numbers)}"], folder)

    def with_new_title() -> None:
        (folder / "edited.yaml").write_text(f"title: Draft {next(numbers)}\n{SMALL}")
        call([*RUN, "edited.yaml"], folder)

    with_new_title()
    times = _median_times(
        peer=lambda: call(RENDER, folder),
        small=lambda: from_nothing(SMALL),
        title=with_new_title,
        one=lambda: from_nothing(ONE),
        fifty=lambda: from_nothing(FIFTY),
        one_ratio=lambda: from_nothing(ONE + ODDS_RATIOS),
        fifty_ratios=lambda: from_nothing(FIFTY + ODDS_RATIOS),
    )
    peer = "R Markdown: a logit, 100,000 draws, a table, four plots"
    small = "1,000 rows, a covariate and a range of prevalences, from nothing"
    return [
        Comparison(small, peer, times["small"], times["peer"], 1 / 3),
        Comparison("The same after a new title", peer, times["title"], times["peer"], 1 / 2),
        Comparison("Fifty `exposures`, from file to report", "One exposure", times["fifty"], times["one"], 1 / 2),
        Comparison("The same with odds ratios alone", "One exposure", times["fifty_ratios"], times["one_ratio"], 1 / 2),
    ]


def write_people(path: Path, rows: int = 1000) -> None:
    """An exposure, an age and fifty foods, of which the first does harm."""
    rng = np.random.default_rng(1)
    age = rng.normal(50, 10, rows).round(1)
    exposed = rng.random(rows) < expit((age - 55) / 20)
    foods = rng.random((rows, len(FOODS))) < 0.3
    ill = rng.random(rows) < expit((age - 60) / 20 + 0.7 * exposed + 0.7 * foods[:, 0])
    people = pd.DataFrame(foods, columns=FOODS).assign(ill=ill, exposed=exposed).astype(int)
    people.assign(age=age).to_csv(path, index=False)


def _median_times(**works: Callable[[], None]) -> dict[str, float]:
    rounds = [{name: seconds(work, repeats=1) for name, work in works.items()} for _ in range(ROUNDS)]
    return {name: median(each[name] for each in rounds) for name in works}
