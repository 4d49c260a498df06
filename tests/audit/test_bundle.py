"""Replication packages."""

import csv
import json
import shutil

import numpy as np
from rocrate.rocrate import ROCrate

from casebound.audit.portable import places, portable_copy
from casebound.study.load import load_study
from support.audits import unpack
from support.projects import ASTHMA, CASEBOUND, MARK, execute, invoke, manifest, work, write_people

CELLS = [(0, 0), (0, 1), (1, 0), (1, 1)]
PUBLISHED = """\
authors: [First Author, Second Author]
licence: CC-BY-4.0
data: {path: table.csv, status: published, shareable: false}
outcome: case
exposure: smoker
count: n
analyses:
  pooled: {method: association, strata: group}
"""


def contents(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".whl")


def test_a_users_rows_are_left_out_with_only_their_checksum(finished, private):
    assert MARK.encode() not in contents(private)
    assert not any(private.rglob("*.parquet"))
    readme = (private / "README.md").read_text(encoding="utf-8")
    assert manifest(finished)["inputs"][0]["sha256"] in readme
    assert "It is not included" in readme
    assert invoke("verify", private).endswith("Not checked, or only in part (see above): people.csv.\n")


def test_a_rerun_fails_without_the_withheld_data_and_the_readme_says_where_to_put_it(private):
    assert "the rerun did not finish" in invoke("verify", private, "--rerun", status=1)
    assert "config/studies/people.csv" in (private / "README.md").read_text(encoding="utf-8")


def test_the_readme_maps_every_table_and_figure_and_the_versions_are_pinned(private):
    readme = (private / "README.md").read_text(encoding="utf-8").replace("\\", "")
    files = [path for kind in ("figures", "tables") for path in (private / "results/asthma" / kind).iterdir()]
    assert files
    assert all(f"{path.parent.name}/{path.name}" in readme for path in files)
    assert f"\nnumpy=={np.__version__} ; python_full_version" in (private / "requirements.txt").read_text()


def test_the_crate_describes_every_file_and_the_steps_that_made_the_results(private):
    crate = ROCrate(private)
    files = {path.relative_to(private).as_posix() for path in private.rglob("*") if path.is_file()}
    assert {entity.id for entity in crate.data_entities} == files - {"ro-crate-metadata.json"}
    assert crate.root_dataset["conformsTo"].id.startswith("https://w3id.org/ro/wfrun/process/")
    actions = {action.id: action for action in crate.get_by_type("CreateAction")}
    assert all(action["instrument"].type == "SoftwareApplication" for action in actions.values())
    first = next(action for name, action in actions.items() if name.startswith("#prepare"))
    assert {thing["name"] for thing in first["object"]} >= {"asthma.yaml", "people.csv"}
    assert any(crate.get("results/asthma/estimates.csv") in action["result"] for action in actions.values())
    software = crate.get("#casebound")
    assert (private / software["downloadUrl"].id).is_file()
    assert software["license"]["name"] == "MIT"
    assert {each["name"]: each["softwareVersion"] for each in software["softwareRequirements"]}[
        "numpy"
    ] == np.__version__


def test_shareable_data_outside_the_project_is_packed_without_its_folder_and_reruns_elsewhere(tmp_path):
    data, home = tmp_path / "alice's disk" / "people.csv", tmp_path / "home"
    write_people(data)
    home.mkdir()
    study = ASTHMA.replace("data: people.csv", f'# From {data}\ndata: {{path: "{data}", shareable: true}}')
    (home / "asthma.yaml").write_text(study)
    execute([*CASEBOUND, "bundle", "asthma.yaml"], home)
    folder = unpack(home / "asthma.zip", tmp_path / "editor")
    shutil.rmtree(data.parent)
    shutil.rmtree(home)
    assert b"alice" not in contents(folder)
    assert str(tmp_path).encode() not in contents(folder)
    assert "byte for byte" in execute([*CASEBOUND, "verify", "--rerun"], folder).stdout


def test_a_bundled_study_keeps_its_study_file_and_reruns_from_its_own_copy_of_the_data(tmp_path):
    execute([*CASEBOUND, "bundle", "cole"], tmp_path)
    folder = unpack(tmp_path / "cole.zip", tmp_path / "unpacked")
    packed = json.loads((folder / "bundle.json").read_text())
    assert packed["study_file"]["sha256"] == manifest(folder, "cole")["study"]["sha256"]
    invoke("verify", folder, "--rerun")
    with (folder / packed["inputs"][0]["path"]).open("a") as file:
        file.write("\n")
    assert "the data has changed" in invoke("verify", folder, status=1)


def test_two_data_files_of_one_name_keep_apart(tmp_path):
    text = "outcome: case\nexposure: smoker\nanalyses:\n"
    text += "".join(f"  {name}: {{method: association, data: ../../../{name}/x.csv}}\n" for name in "ab")
    (tmp_path / "two.yaml").write_text(text)
    chosen = places(load_study(tmp_path / "two.yaml"))
    assert list(chosen.values()) == ["data/x.csv", "data/2/x.csv"]
    copy = portable_copy(text.encode(), chosen).decode()
    assert copy == text.replace("../../../a/x.csv", '"../../data/x.csv"').replace(
        "../../../b/x.csv", '"../../data/2/x.csv"'
    )


def test_the_same_results_give_the_same_zip_and_no_other_file_is_overwritten(finished, tmp_path):
    for name in ("a.zip", "b.zip", "b.zip"):
        invoke("bundle", finished / "asthma.yaml", "--out", finished, "--to", tmp_path / name)
    assert (tmp_path / "a.zip").read_bytes() == (tmp_path / "b.zip").read_bytes()
    (tmp_path / "thesis.zip").write_text("mine")
    invoke("bundle", "asthma", "--out", finished, "--to", tmp_path / "thesis.zip", status=2)
    assert (tmp_path / "thesis.zip").read_text() == "mine"


def test_an_explicit_no_keeps_a_published_table_out_and_labels_stay_text_and_authors_are_credited(tmp_path):
    rows = [f"{MARK},{level},{case},{smoker},{7 + case * smoker}" for level in ("=1+1", "-1") for case, smoker in CELLS]
    (tmp_path / "table.csv").write_text("\n".join(["name,group,case,smoker,n", *rows]))
    (tmp_path / "table.yaml").write_text(PUBLISHED)
    work(tmp_path, studies=["table.yaml"])
    printed = invoke("bundle", "table", "--out", tmp_path)
    folder = unpack(tmp_path / "table.zip", tmp_path / "unpacked")
    assert "table.csv: left out" in printed
    assert MARK.encode() not in contents(folder)

    estimates = (folder / "results/table/estimates.csv").read_text(encoding="utf-8")
    assert {row["stratum"] for row in csv.DictReader(estimates.splitlines())} >= {"'=1+1", "-1"}
    assert invoke("estimate", tmp_path / "table.yaml", "--csv").startswith(estimates)
    cells = [
        cell
        for path in folder.rglob("*.csv")
        for row in csv.reader(path.read_text("utf-8").splitlines())
        for cell in row
    ]
    assert not [cell for cell in cells if cell.startswith("=")]

    root = ROCrate(folder).root_dataset
    assert [author["name"] for author in root["author"]] == ["First Author", "Second Author"]
    assert root["license"]["name"] == "CC-BY-4.0"
    assert "First Author; Second Author" in (folder / "README.md").read_text(encoding="utf-8")
