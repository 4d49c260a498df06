"""Write asthma.csv, the tutorial's simulated case-control study. Nobody in it is real."""

from pathlib import Path

import numpy as np
import pandas as pd

PEOPLE, CASES, CONTROLS = 200_000, 200, 400
random = np.random.default_rng(1)

age = random.integers(25, 75, PEOPLE)
female = random.random(PEOPLE) < 0.5
bmi = random.normal(26, 4, PEOPLE).round(1)
smoker = random.random(PEOPLE) < 0.42 - 0.004 * (age - 25) - 0.08 * female
log_odds = -3.1 + np.log(2) * smoker + 0.015 * (age - 50) + 0.3 * female + 0.04 * (bmi - 26)
ill = random.random(PEOPLE) < 1 / (1 + np.exp(-log_odds))

drawn = [random.choice(np.flatnonzero(group), size, replace=False) for group, size in ((ill, CASES), (~ill, CONTROLS))]
columns = {
    "Status": np.where(ill, 1, 2),
    "Smoker": np.where(smoker, "yes", "no"),
    "Sex": np.where(female, "female", "male"),
    "Age": age,
    "BMI": bmi,
}
sample = pd.DataFrame(columns).iloc[random.permutation(np.concatenate(drawn))].reset_index(drop=True)
sample.loc[random.choice(len(sample), 6, replace=False), "Age"] = 999
sample.loc[random.choice(len(sample), 11, replace=False), "BMI"] = np.nan
sample.insert(0, "ID", [f"P{number:03}" for number in range(1, len(sample) + 1)])

title = "SIMULATED data for the casebound tutorial (Status: 1 = asthma / 2 = no asthma)\n\n"
table = sample.to_csv(sep=";", decimal=",", index=False, lineterminator="\n")
Path(__file__).with_name("asthma.csv").write_text(title + table, encoding="utf-8")
print(f"Risk in the population: {ill.mean():.3f}")
