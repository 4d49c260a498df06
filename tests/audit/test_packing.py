"""`casebound verify` of a bundle, unpacked or as a zip."""

import hashlib
import json
import re
import shutil
import tempfile
import zipfile

import pytest

from casebound.core.files import write_record
from casebound.study import limits
from support.audits import KINDS_OF_RESULT, one_file, reseal
from support.projects import edit, invoke, sha256

ADDED_BY_BUNDLE = ["README.md", "requirements.txt", "bundle.json", "ro-crate-metadata.json", "software/*.whl"]


def digest_in(printed):
    return re.search(r"Package digest: ([0-9a-f]{64})", printed)[1]


@pytest.mark.parametrize("pattern", [*KINDS_OF_RESULT, *ADDED_BY_BUNDLE, "config/*.yaml", "config/studies/*.yaml"])
def test_each_kind_of_file_is_named_when_edited_deleted_or_added(received, pattern):
    path = one_file(received, pattern)
    name = path.relative_to(received).as_posix()
    original = path.read_bytes()
    path.write_bytes(original + b"\n")
    assert re.search(f"(edited|stale): {name}", invoke("verify", received, status=1))
    path.unlink()
    assert f"missing: {name}" in invoke("verify", received, status=1)
    path.write_bytes(original)
    added = path.with_stem(f"{path.stem}-final")
    added.write_bytes(original)
    assert f"unrecorded: {added.relative_to(received).as_posix()}" in invoke("verify", received, status=1)


def test_deleting_the_packing_list_and_the_crate_does_not_free_the_readme_and_the_index(received):
    edit(received / "reports/index.html", "Smoking", "Vaping")
    for name in ("bundle.json", "ro-crate-metadata.json"):
        (received / name).unlink()
        assert "bundle.json" in invoke("verify", received, "--study", received / "config/studies/asthma.yaml", status=1)


def test_a_file_edited_along_with_its_entry_breaks_the_seal_of_the_packing_list(received):
    edit(received / "README.md", "Smoking", "Vaping")
    packing = json.loads((received / "bundle.json").read_bytes())
    packing["files"]["README.md"] = sha256(received / "README.md")
    for record in (packing, {key: value for key, value in packing.items() if key != "checksum"}):
        write_record(received / "bundle.json", record)
        assert "edited: bundle.json" in invoke("verify", received, status=1)


@pytest.mark.parametrize(("old", "new"), [("prevalence: 0.1", "prevalence: 0.2"), ("title:", "# Approved\ntitle:")])
def test_the_study_file_is_held_to_the_manifest_whatever_the_packing_list_says(finished, received, old, new):
    edit(received / "config/studies/asthma.yaml", old, new)
    reseal(received)
    for more in ([], ["--study", finished / "asthma.yaml"]):
        assert "config/studies/asthma.yaml: the study file has changed" in invoke("verify", received, *more, status=1)


def test_the_digest_is_that_of_the_sorted_checksums_of_every_file(packing, private):
    names = sorted(path.relative_to(private).as_posix() for path in private.rglob("*") if path.is_file())
    expected = hashlib.sha256("".join(f"{sha256(private / name)}  {name}\n" for name in names).encode()).hexdigest()
    assert digest_in(packing[1]) == digest_in(invoke("verify", private)) == expected


def test_the_digest_tells_a_resealed_package_from_the_one_that_the_paper_quotes(packing, received):
    digest = digest_in(packing[1])
    assert "as given" in invoke("verify", received, "--digest", f"{digest[:32]}\n{digest[32:].upper()}")
    edit(received / "results/asthma/estimates.csv", "2.287", "9.287")
    reseal(received)
    invoke("verify", received)
    assert "this is not the package" in invoke("verify", received, "--digest", digest, status=1)


def test_a_digest_is_refused_if_cut_short_and_fails_for_a_folder_that_is_no_bundle(packing, finished):
    assert "all 64" in invoke("verify", packing[0], "--digest", digest_in(packing[1])[:12], status=2)
    assert "no package digest" in invoke("verify", finished, "--digest", digest_in(packing[1]), status=1)


def test_withheld_data_an_environment_and_a_file_managers_litter_leave_the_digest_alone(packing, finished, received):
    shutil.copyfile(finished / "people.csv", received / "config/studies/people.csv")
    (received / ".venv").mkdir()
    (received / ".venv/pyvenv.cfg").write_text("")
    (received / "results/.DS_Store").write_text("")
    assert invoke("verify", received, "--digest", digest_in(packing[1])).endswith("\nVerified: asthma.\n")


def test_a_zip_is_verified_and_compared_as_it_arrives_and_nothing_is_left(packing, finished, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert "Verified: asthma." in invoke("verify", packing[0], "--digest", digest_in(packing[1]))
    assert "asthma: no differences" in invoke("diff", packing[0], finished)
    assert not list(tmp_path.iterdir())


def test_a_package_that_was_zipped_again_inside_a_folder_keeps_its_digest(packing, received, tmp_path):
    again = shutil.make_archive(tmp_path / "again", "zip", tmp_path, received.name)
    invoke("verify", again, "--digest", digest_in(packing[1]))


def with_entry(package, folder, name, content=b"x"):
    copy = shutil.copyfile(package, folder / "changed.zip")
    with zipfile.ZipFile(copy, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return copy


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize("command", ["verify", "diff"])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("../../escaped.txt", "leads outside"),
        ("results\\..\\..\\..\\escaped.txt", "leads outside"),
        ("{folder}/escaped.txt", "leads outside"),
        ("README.md", "twice"),
        ("README.md/inner", "cannot be unpacked"),
    ],
)
def test_a_zip_with_an_unsafe_entry_is_refused(package, tmp_path, monkeypatch, command, name, cause):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    changed = with_entry(package, tmp_path, name.format(folder=tmp_path))
    assert cause in invoke(command, changed, status=2)
    assert list(tmp_path.iterdir()) == [changed]


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [("ZIP_FILES", 10, "files"), ("ZIP_BYTES", 10**6, "GB"), ("ZIP_SMALL_BYTES", 10**6, "times its size")],
)
def test_a_zip_past_a_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch, limit, value, cause):
    monkeypatch.setattr(limits, limit, value)
    with zipfile.ZipFile(tmp_path / "large.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(11):
            archive.writestr(f"{number}.csv", bytes(500_000))
    assert f"{cause}, and the limit is" in invoke("verify", tmp_path / "large.zip", status=2)


def test_a_damaged_zip_and_one_without_results_are_refused_by_their_own_names(package, tmp_path):
    (tmp_path / "cut.zip").write_bytes(package.read_bytes()[:5000])
    assert "cut.zip: this cannot be unpacked" in invoke("verify", tmp_path / "cut.zip", status=2)
    with zipfile.ZipFile(tmp_path / "thesis.zip", "w") as archive:
        archive.writestr("chapter.txt", "")
    assert "thesis.zip: there are no results" in invoke("verify", tmp_path / "thesis.zip", status=2)
