"""Writes the simulated data of the how-to pages. From the root: python docs/how-to/simulate.py"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

FOLDER = Path(__file__).parent


def outbreak(random: np.random.Generator) -> pd.DataFrame:
    """A wedding of 600. Only the tiramisu makes anyone ill, and those who ate it tended to have coffee too."""
    guests = 600
    ate = {food: random.random(guests) < share for food, share in [("salmon", 0.5), ("chicken", 0.6), ("salad", 0.7)]}
    ate["tiramisu"] = random.random(guests) < 0.45
    ate["coffee"] = random.random(guests) < np.where(ate["tiramisu"], 0.8, 0.3)
    ill = random.random(guests) < np.where(ate["tiramisu"], 0.35, 0.03)
    everyone = pd.DataFrame({name: np.where(yes, "yes", "no") for name, yes in {"ill": ill, **ate}.items()})
    everyone.insert(1, "age", random.integers(18, 80, guests))
    everyone.loc[random.random(guests) < 0.06, "salad"] = None
    return pd.concat([everyone[ill].sample(60, random_state=random), everyone[~ill].sample(120, random_state=random)])


def dose(random: np.random.Generator) -> pd.DataFrame:
    """The log odds rise with alcohol and level off at a high dose. Smoking multiplies the odds by 2.5."""
    people = 200_000
    age = random.integers(40, 80, people)
    smoker = random.random(people) < 0.35
    grams = np.round(random.gamma(1.5, 16 + 6 * smoker) * (random.random(people) < 0.8))
    ill = random.random(people) < expit(-5.8 + 0.04 * (age - 60) + np.log(2.5) * smoker + 2 * (1 - np.exp(-grams / 40)))
    columns = {"cancer": ill.astype(int), "alcohol": grams.astype(int), "smoker": np.where(smoker, "yes", "no")}
    everyone = pd.DataFrame(columns | {"age": age})
    return pd.concat([everyone[ill].sample(400, random_state=random), everyone[~ill].sample(800, random_state=random)])


if __name__ == "__main__":
    outbreak(np.random.default_rng(1)).to_csv(FOLDER / "wedding.csv", index=False, lineterminator="\n")
    dose(np.random.default_rng(1)).to_csv(FOLDER / "alcohol.csv", index=False, lineterminator="\n")
