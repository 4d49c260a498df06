"""What a released version stored opens in every later one."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import casebound
from casebound.audit.manifest import read_manifest
from casebound.audit.records import sealed
from casebound.audit.rerun import compare_folders
from casebound.core.files import write_record
from casebound.core.layout import Layout
from casebound.study.load import load_study
from support.audits import reseal
from support.projects import TABLE, edit, history, invoke, work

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


def test_a_zip_is_read_as_it_is():
    assert "Verified: rash.\n" in invoke("verify", STORED / "rash.zip")
    assert "rash: no differences" in invoke("diff", STORED / "rash.zip", f"{STORED}@2")


def test_a_bundle_is_reproduced_by_todays_code_and_a_forged_report_is_not(unpacked, tmp_path):
    (tmp_path / "again").mkdir()
    work(tmp_path / "again", studies=[str(unpacked / "config/studies/rash.yaml")])

    def faults():
        findings = compare_folders(Layout(unpacked), Layout(tmp_path / "again"), ["rash"])
        return [finding.path for finding in findings if finding.fails]

    assert faults() == []
    forged = ["reports/rash.html", "results/rash/tables/table-1-estimates.csv"]
    for path in (unpacked / name for name in forged):
        path.write_bytes(path.read_bytes().replace(b"3.00", b"3.06"))  # the crude odds ratio, for the pooled one
    reseal(unpacked, "rash")
    assert set(faults()) == set(forged)


def test_a_study_file_is_held_to_the_manifest_though_the_packing_list_has_no_seal(unpacked):
    edit(unpacked / "config/studies/rash.yaml", "Made-up counts", "Real counts")
    reseal(unpacked, "rash")
    assert "the study file has changed" in invoke("verify", unpacked, status=1)


def test_a_study_file_whose_paths_were_rewritten_is_held_to_the_manifests_settings(unpacked):
    (unpacked / "data").mkdir()
    (unpacked / "config/studies/people.csv").rename(unpacked / "data/people.csv")
    edit(unpacked / "config/studies/rash.yaml", "path: people.csv", 'path: "../../data/people.csv"')
    packing = json.loads((unpacked / "bundle.json").read_bytes())
    packing["inputs"][0]["path"] = "data/people.csv"
    write_record(unpacked / "bundle.json", packing)
    reseal(unpacked, "rash")
    assert "its comments cannot be checked" in invoke("verify", unpacked)
    edit(unpacked / "config/studies/rash.yaml", "level: 0.95", "level: 0.9")
    reseal(unpacked, "rash")
    assert "the study file has changed" in invoke("verify", unpacked, status=1)


def test_old_results_stay_on_the_index_and_in_the_history_beside_new_ones(unpacked):
    shutil.copytree(STORED / "results", unpacked / "results", dirs_exist_ok=True)
    (unpacked / "table.yaml").write_text(TABLE)
    work(unpacked, studies=["table.yaml"])
    assert "Swimming and rash" in (unpacked / "reports/index.html").read_text(encoding="utf-8")
    assert [sorted(entry["studies"]) for entry in history(unpacked)] == [["rash"], ["rash"], ["rash", "table"]]
    assert "Made with other software" in (unpacked / "reports/index.html").read_text(encoding="utf-8")
    assert "an earlier release wrote runs 1 to 2" in invoke("verify", unpacked)
    edit(unpacked / "results/history.jsonl", "12:07:37", "12:07:38")
    assert "edited: results/history.jsonl" in invoke("verify", unpacked, status=1)


def test_old_results_can_be_bundled_again_as_they_are(unpacked, tmp_path):
    assert "made with other software" in invoke("bundle", "rash", "--out", unpacked, "--to", tmp_path / "again.zip")
    with zipfile.ZipFile(tmp_path / "again.zip") as archive:
        assert archive.read("results/rash/manifest.json") == (STORED / "results/rash/manifest.json").read_bytes()
        assert not [name for name in archive.namelist() if name.endswith(".whl")]


@pytest.mark.parametrize("name", ["results/rash/manifest.json", "bundle.json"])
def test_a_later_format_is_refused_by_name(unpacked, name):
    record = json.loads((unpacked / name).read_bytes())
    (unpacked / name).write_text(json.dumps(sealed(record | {"format_version": 2})))
    assert "Install a newer casebound" in invoke("verify", unpacked, status=2)
