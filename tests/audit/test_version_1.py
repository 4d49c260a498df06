"""What a released version stored opens in every later one."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import casebound
from casebound.audit.manifest import read_manifest, sealed
from casebound.study.load import load_study
from support.projects import TABLE, history, invoke, run

STORED = Path(__file__).parents[1] / "workflow" / "version-1"


@pytest.fixture
def unpacked(tmp_path):
    with zipfile.ZipFile(STORED / "rash.zip") as archive:
        archive.extractall(tmp_path / "unpacked")
    return tmp_path / "unpacked"


def test_a_study_file_still_gives_its_answer():
    estimates = casebound.analyse(STORED / "rash.yaml").estimates
    ratios = estimates[estimates["quantity"] == "odds_ratio"]
    assert list(ratios["estimate"]) == pytest.approx([3, 3, 3])  # each sex, and the two pooled


def test_the_keys_of_every_method_keep_their_meaning():
    analyses = load_study(STORED / "every-method.yaml").analyses
    assert {(each.seed, each.level) for each in analyses.values()} == {(7, 0.9)}
    assert list(analyses["matched"].columns()) == ["sex", "age", "region", "weight", "income", "pair"]
    assert (analyses["risk"].correction, analyses["risk"].bias) == ("weighting", "king-zeng")
    assert float(analyses["rates"].population.years) == 1.5
    assert analyses["nested"].horizon == [5, 10]
    assert (analyses["causal"].grid, analyses["causal"].replicates) == (11, 500)


def test_the_settings_in_a_manifest_are_still_a_study():
    record = read_manifest(STORED / "results/rash/manifest.json")
    assert record["format_version"] == 1
    assert load_study(record["settings"]).analyses["by-sex"].strata == ["sex"]


def test_two_runs_in_a_history_can_still_be_compared():
    printed = invoke("diff", STORED)
    assert "analyses.by-sex.level: 0.9 -> 0.95" in printed
    assert "by-sex: odds_ratio, conf_low" in printed


def test_a_bundle_still_verifies_and_an_edit_to_it_is_still_seen(unpacked):
    assert "Verified: rash." in invoke("verify", unpacked)
    with (unpacked / "results/rash/estimates.csv").open("a") as file:
        file.write("\n")
    assert "edited: results/rash/estimates.csv" in invoke("verify", unpacked, status=1)


def test_old_results_stay_on_the_index_and_in_the_history_beside_new_ones(unpacked):
    shutil.copytree(STORED / "results", unpacked / "results", dirs_exist_ok=True)
    (unpacked / "table.yaml").write_text(TABLE)
    run(unpacked, "table.yaml")
    assert "Swimming and rash" in (unpacked / "reports/index.html").read_text(encoding="utf-8")
    assert [sorted(entry["studies"]) for entry in history(unpacked)] == [["rash"], ["rash"], ["rash", "table"]]


def test_old_results_can_be_bundled_again_as_they_are(unpacked, tmp_path):
    assert "made with other software" in invoke("bundle", "rash", "--out", unpacked, "--to", tmp_path / "again.zip")
    with zipfile.ZipFile(tmp_path / "again.zip") as archive:
        assert archive.read("results/rash/manifest.json") == (STORED / "results/rash/manifest.json").read_bytes()


@pytest.mark.parametrize("name", ["results/rash/manifest.json", "bundle.json"])
def test_a_later_format_is_refused_by_name(unpacked, name):
    record = json.loads((unpacked / name).read_bytes())
    (unpacked / name).write_text(json.dumps(sealed(record | {"format_version": 2})))
    assert "Install a newer casebound" in invoke("verify", unpacked, status=2)
