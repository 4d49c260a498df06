"""A made-up population whose every cell is known, and samples of it that hold the expected counts."""

import pandas as pd
from scipy.special import expit

from casebound import analyse


def population(ratio=3.0, ratio_in_women=None, former=0.0):
    """Age band, sex and obesity raise the risk, and band raises the chance of exposure. Exposure 2 is a third group."""
    levels = [[1, 2, 3], ["f", "m"], [0, 1], [0, 1, 2]]
    cells = pd.MultiIndex.from_product(levels, names=["band", "sex", "obese", "exposed"]).to_frame(index=False)
    chance = 0.1 + 0.1 * cells["band"]
    by_exposure = (cells["exposed"] == 1) * chance + (cells["exposed"] == 2) * former
    by_exposure += (cells["exposed"] == 0) * (1 - chance - former)
    cells["share"] = by_exposure * cells["band"].map({1: 0.5, 2: 0.3, 3: 0.2}) / 4
    odds = (cells["sex"] == "f").map({True: ratio_in_women or ratio, False: ratio})
    cells["risk0"] = expit(-5 + cells["band"] + 0.4 * (cells["sex"] == "m") + cells["obese"])
    cells["risk1"] = odds * cells["risk0"] / (1 + (odds - 1) * cells["risk0"])
    cells["risk"] = cells["risk0"].where(cells["exposed"] == 0, cells["risk1"])
    cells["risk"] = cells["risk"].where(cells["exposed"] < 2, 0.3)
    return cells[cells["share"] > 0].reset_index(drop=True)


def prevalence(cells):
    return float(cells["share"] @ cells["risk"] / cells["share"].sum())


def true_risks(cells):
    """With and without exposure, averaged over the exposed and the unexposed."""
    cells = cells[cells["exposed"] < 2]
    return tuple(float(cells["share"] @ cells[risk] / cells["share"].sum()) for risk in ("risk1", "risk0"))


def expected_sample(cells, matched_on=None, size=2e6):
    """Cases and as many controls, drawn within the levels of one column if asked. `weight` undoes the sampling."""
    cases = cells.assign(case=1, people=cells["share"] * cells["risk"])
    controls = cells.assign(case=0, people=cells["share"] * (1 - cells["risk"]))
    group = cells[matched_on] if matched_on else 0 * cells["band"]
    cases["n"] = size * cases["people"] / cases["people"].sum()
    controls["n"] = controls["people"] / controls["people"].groupby(group).transform("sum")
    controls["n"] *= cases["n"].groupby(group).transform("sum")
    rows = pd.concat([cases, controls], ignore_index=True)
    rows["weight"] = (1e9 * rows["people"] / rows["n"]).round(9)
    return rows.assign(n=rows["n"].round())[["case", "band", "sex", "obese", "exposed", "n", "weight"]]


def with_missing(rows, column, chance):
    """The same people, of whom a share `chance(rows)` lack one column."""
    lost = (rows["n"] * chance(rows)).round()
    return pd.concat([rows.assign(n=rows["n"] - lost), rows.assign(n=lost, **{column: None})], ignore_index=True)


def table_of_prevalences(cells, folder, column="band", low=1.0, high=1.0):
    """Write each level's size, cases and range of prevalence, and return the file's name."""
    size = cells.groupby(column)["share"].sum() * 1e9
    cases = (cells["share"] * cells["risk"]).groupby(cells[column]).sum() * 1e9
    table = pd.DataFrame({"size": size, "cases": cases, "low": low * cases / size, "high": high * cases / size})
    table.to_csv(folder / "groups.csv")
    return str(folder / "groups.csv")


def findings(rows, method="risk", **keys):
    usual = {"outcome": "case", "exposure": "exposed", "method": method, "draws": 2000}
    counted = {"count": "n"} if "n" in rows else {}
    return analyse(usual | counted | keys, rows).analyses[method].findings


def risks(found, stratum=None):
    return found.get("risk_exposed", stratum).estimate, found.get("risk_unexposed", stratum).estimate
