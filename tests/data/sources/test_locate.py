import pytest

from casebound.data.sources.locate import data_files
from casebound.study.load import load_study
from support.inputs import CLEAN, write


def shareable(*blocks):
    analyses = {f"a{number}": {"method": "association", "data": data} for number, data in enumerate(blocks)}
    study = load_study({"outcome": "status", "exposure": "smoker", "analyses": analyses})
    return {file.shareable for file in data_files(study)}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, False),
        ({"shareable": True}, True),
        ({"status": "published"}, True),
        ({"status": "published", "shareable": False}, False),
    ],
)
def test_a_published_file_is_shareable_unless_the_study_says_no(tmp_path, keys, expected):
    assert shareable({"path": str(write(tmp_path, CLEAN)), **keys}) == {expected}


def test_one_no_withholds_a_file_in_any_order_and_under_any_spelling(tmp_path):
    (tmp_path / "folder").mkdir()
    yes = {"path": str(write(tmp_path, CLEAN)), "shareable": True}
    no = {"path": str(tmp_path / "folder" / ".." / "data.csv"), "shareable": False}
    assert shareable(yes, no) == shareable(no, yes) == {False}
