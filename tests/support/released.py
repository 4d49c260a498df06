"""The studies whose estimates a release stored."""

import json
from pathlib import Path

import pandas as pd
import yaml

import casebound

STORED = Path(__file__).parents[1] / "release" / "estimates-0.1.0"
STUDIES = yaml.safe_load((STORED / "studies.yaml").read_text("utf-8"))
BUNDLED = ["manski", "tumbarello", "cole", "nested-cohort", "rio", "monte-carlo"]
EXTERNAL = ["pakistan", "top-income"]


def analysed(name):
    if name not in STUDIES:
        return casebound.analyse(name)
    keys = {key: value for key, value in STUDIES[name].items() if value is not None}
    if keys["data"] != "people":
        return casebound.analyse(keys)
    people = json.loads((STORED.parents[1] / "reference" / "classic.json").read_text("utf-8"))["people"]
    return casebound.analyse({key: value for key, value in keys.items() if key != "data"}, pd.DataFrame(people))
