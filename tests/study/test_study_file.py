import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml

from casebound.core.home import ROOT, bundled_studies
from casebound.study import limits
from casebound.study.load import load_study
from casebound.study.reference import generated_files
from support.inputs import refusal, write

BASE = "data: a.csv\noutcome: status\nexposure: smoker\n"
FULL = """\
title: Smoking and asthma
design: case-control
data: asthma.csv
outcome: {column: status, case: asthma}
exposure: {column: smoking, exposed: current, unexposed: never}
count: n
covariates:
  - sex
  - {spline: age, df: 6}
  - {factor: region, reference: north}
prevalence: [0.05, 0.15]
seed: 1
level: 0.95
analyses:
  crude: {method: association, covariates: []}
  adjusted: {method: risk, at: {sex: female, age: 50, region: north}}
  causal: {method: causal, assume: monotone, grid: 21, replicates: 2000}
"""


@pytest.fixture
def load(tmp_path):
    return lambda text, name="study.yaml": load_study(write(tmp_path, text, name))


def test_an_analysis_inherits_the_keys_that_its_method_has_and_may_override_them(load):
    study = load(FULL)
    assert study.analyses["crude"].covariates == []
    assert study.analyses["adjusted"].prevalence.range == study.analyses["causal"].prevalence.range == (0.05, 0.15)
    assert list(study.analyses["causal"].columns()) == ["sex", "age", "region"]
    assert study.warnings == []


@pytest.mark.parametrize("label", ["yes", "no", "on", "1:4", "0.50", "010", "1e3", "None", "2024-01-31"])
def test_labels_stay_as_they_were_written(load, label):
    assert load(f"outcome: {{column: y, case: {label}}}").analyses["crude"].outcome.case == [label]


@pytest.mark.parametrize(
    ("written", "value"),
    [("1e-4", 1e-4), ("5%", 0.05), ("9.7 %", 0.097), ("1/200", 0.005), ("1 in 1,000", 0.001), ("0,05", 0.05)],
)
def test_a_fraction_may_be_written_in_the_usual_ways(load, written, value):
    assert load(f"prevalence: {written}").analyses["risk"].prevalence.range == (value, value)


@pytest.mark.parametrize(
    "saved",
    [
        FULL.encode("utf-8-sig"),
        FULL.encode("utf-16"),
        ("# Zürich\n" + FULL).encode("cp1252"),
        FULL.replace("\n", "\r"),
        FULL.replace(": ", ":\u00a0"),
        f"```yaml\n{FULL}```",
        FULL.replace("design: case-control", "Design: Case Control").replace("method: risk", "METHOD: Risk"),
        FULL.replace("replicates: 2000", "Replicates: 2e3").replace("0.95", "95%"),
    ],
)
def test_a_study_file_as_people_save_it_is_the_same_study(load, saved):
    assert load(saved) == load(FULL)


def test_a_mapping_with_real_numbers_is_the_same_study(load, tmp_path):
    keys = yaml.safe_load(FULL) | {
        "prevalence": np.array([0.05, 0.15]),
        "seed": np.int64(1),
        "data": Path("asthma.csv"),
    }
    assert load_study(keys, folder=tmp_path.resolve()) == load(FULL)


@pytest.mark.parametrize("name", bundled_studies())
def test_a_resolved_study_loads_back_equal(name):
    study = load_study(name)
    assert load_study(json.loads(json.dumps(study.resolved())), name=study.name, folder=study.folder) == study


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", ["risk", "crude"]),
        ("covariates: age", ["risk", "adjusted", "crude"]),
        ("strata: age", ["adjusted", "crude"]),
        ("strata: age\nprevalence: 5%", ["risk", "adjusted", "crude"]),
        ("assume: monotone", ["risk", "causal", "crude"]),
        ("sets: pair", ["adjusted"]),
        ("population: {cases: 10, person_years: 1000}", ["incidence", "crude"]),
        ("design: case-population", ["causal", "crude"]),
        ("design: random\ncovariates: age", ["risk", "causal", "adjusted", "crude"]),
        ("design: random\nprevalence: 5%", ["risk", "crude"]),
        ("population: {cases: 9, person_years: 900}\nprevalent: had_it", ["incidence"]),
        ("design: random\nprevalence: unknown", ["risk", "causal", "crude"]),
        ("design: nested\nsets: set\ntime: day\nat_risk: size", ["density"]),
        ("method: causal", ["causal"]),
    ],
)
def test_the_usual_analyses_follow_the_design(load, keys, expected):
    study = load(BASE + keys)
    assert (list(study.analyses), study.warnings) == (expected, [])


def test_a_matched_study_gets_no_unmatched_odds_ratio(load):
    assert [one.sets for one in load(BASE + "sets: pair\ncovariates: age").analyses.values()] == ["pair", "pair"]


def test_a_top_level_key_that_nothing_uses_is_pointed_out_and_still_validated(load):
    study = load(BASE + "method: association\nprevalence: 5%")
    assert "`prevalence` changes nothing" in study.warnings[0]
    assert load_study(study.resolved()).warnings == study.warnings
    assert "line 5" in refusal(load, BASE + "method: association\nprevalence: 5")


def test_an_analysis_that_gives_one_of_two_alternatives_does_not_inherit_the_other(load):
    text = "design: nested\nsets: s\ntime: t\nat_risk: n\nanalyses: {a: {method: density, sampling_fraction: 0.1}}"
    assert load(BASE + text).analyses["a"].at_risk is None


def test_words_for_the_exposure_do_not_pass_to_an_analysis_of_another(load):
    text = "words: {exposed: smokers, people: men}\nanalyses: {a: {method: association, exposure: alcohol}}"
    words = load(BASE + text).analyses["a"].words
    assert (words.exposed, words.people) == (None, "men")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("prevalance: 0.1", "line 4: unknown key `prevalance`. Did you mean 'prevalence'?"),
        ("seed: 1\nseed: 2", "line 5: `seed` is already given on line 4"),
        ("seed: 1\nSeed: 2", "`Seed` repeats `seed`"),
        ("seed:", "line 4: `seed` has no value"),
        ("seed: 10.000", "can be read in two ways"),
        ("level: 95", "For a percentage write 95%"),
        ("prevalence: 1:4", "could be odds or a proportion"),
        ("prevalence: [0.2, 0.1]", "is reversed"),
        ("prevalence: .nan", "is '.nan', which cannot be used"),
        ("design: cohort", "line 4: `design` is 'cohort'"),
        ("missing: [99]", "belongs under `data`"),
        ("covariates: [age, status]", "'status' is the outcome, and also in `covariates`"),
        ("covariates:\n  - age\n  - {splin: bmi}", "line 6: unknown key `splin`. Did you mean 'spline'?"),
        ("analyses: {risk: {}}", "analysis 'risk' has no `method`"),
        ("analyses: {a: {method: risc}}", "Did you mean 'risk'?"),
        ("analyses: {a: {method: association, grid: 3}}", "has no key `grid`"),
        ("analyses: {a: {method: causal, replicates: 1e9}}", "must be at most"),
        ("analyses: {../a: {method: risk}}", "cannot be part of a file name"),
        ("analyses: {a: {method: risk}, A: {method: risk}}", "are one name"),
        (
            "claims:\n- {claim: a, source: b, printed: 1, analysis: crud, quantity: x}",
            "line 5: a claim names the unknown",
        ),
        ("title: Smoking: a study", "line 4: 'title: Smoking: a study' is not valid YAML"),
        ("covariates:\n\t- age", "Indent with spaces"),
        ("covariates: [age\nseed: 1", "line 4"),
        ("title: !!python/name:math.pi ''", "tag"),
        ("count: FILL_IN", "line 4: `count` still needs your answer"),
        ("---\ntitle: another", "a second study"),
        ("title: &a [*a]", "refers to nothing complete"),
        ("title: " + "[" * 50 + "]" * 50, "nesting is deeper"),
        ("# " + "x" * limits.STUDY_BYTES, "at most 1,000,000 bytes"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named_with_its_place_and_its_fix(load, text, expected):
    assert expected in refusal(load, BASE + text)


def test_all_faults_come_at_once_in_the_file_s_order_and_each_once(load):
    lines = refusal(load, "seed: x\ntitel: a\nlevel: 2\ncovariates: age").splitlines()
    assert [line.split(": ")[0].rpartition(", ")[2] for line in lines] == ["line 1", "line 2", "line 3"]


def test_aliases_and_merges_work_but_a_bomb_of_them_is_refused(load):
    study = load("analyses:\n  a: &a {method: risk, seed: 4}\n  b: {<<: *a, level: 0.9}")
    assert (study.analyses["b"].seed, study.analyses["b"].level) == (4, 0.9)
    bomb = "k0: &k0 [x, x]\n" + "".join(f"k{n + 1}: &k{n + 1} [*k{n}, *k{n}, *k{n}]\n" for n in range(60))
    assert "limit of 100,000 values" in refusal(load, bomb)


def test_a_study_s_name_must_be_able_to_name_its_results(load):
    assert load(BASE, "étude {1}.yaml").name == "étude {1}"
    assert "list of reports" in refusal(load, BASE, "index.yaml")
    assert "cannot name its results" in refusal(load_study, {}, name="../a")


def test_loading_a_study_imports_neither_numpy_nor_pandas():
    code = (
        "import sys; from casebound.study.load import load_study; from casebound.data import flow; "
        "from casebound.data.sources import locate; "
        "locate.data_files(load_study({'data': {'dataset': 'rio'}})); print({'numpy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("path", ["config/study.schema.json", "docs/study-file.md"])
def test_the_schema_and_the_reference_agree_with_the_models(path):
    is_current = (ROOT / path).read_text(encoding="utf-8") == generated_files()[path]
    assert is_current, "Run: python -m casebound.study.reference"


def test_the_json_schema_accepts_real_study_files_and_rejects_typos():
    validator = jsonschema.Draft202012Validator(json.loads(generated_files()["config/study.schema.json"]))
    for text in (
        FULL,
        BASE + "level: 95%\nstrata: age",
        *(path.read_text("utf-8") for path in bundled_studies().values()),
    ):
        validator.validate(yaml.safe_load(text))
    for wrong in (("seed", "sead"), ("df:", "dof:"), ("grid: 21", "grid: many"), ("case-control", "cohort")):
        assert not validator.is_valid(yaml.safe_load(FULL.replace(*wrong)))
