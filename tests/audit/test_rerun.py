"""What `verify --rerun` makes of a package whose manifest was resealed. The finished project stands for the rerun."""

import re
import zipfile

import openpyxl
import pytest

from casebound.audit.findings import verdict
from casebound.audit.rerun import compare_folders
from casebound.audit.rerun.documents import Passage
from casebound.audit.rerun.text import Reference, compare_by_content, compare_in_place
from casebound.core.layout import Layout
from support.audits import one_file, reseal
from support.projects import edit

ENVIRONMENTS = {
    "same": lambda manifest: None,
    "other processor": lambda manifest: manifest["environment"].update(processor="Another"),
    "other code": lambda manifest: manifest["environment"].update(code_sha256="0" * 64),
}
OTHERS = ["other processor", "other code"]


@pytest.fixture
def compare(received, finished):
    def findings(environment):
        reseal(received, change=ENVIRONMENTS[environment])
        return compare_folders(Layout(received), Layout(finished), ["asthma"])

    return findings


def faults(findings):
    return {finding.path for finding in findings if finding.fails}


def holder(folder, pattern, text="2.29"):
    """The first such file that holds the text: by default the crude odds ratio, 2.2875."""
    return next(path for path in sorted(folder.glob(pattern)) if text in path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("environment", ENVIRONMENTS)
def test_an_untouched_package_is_reproduced_whole(compare, environment):
    assert verdict(compare(environment), ["asthma"], rerun=True) == "Verified, and reproduced by a rerun: asthma."


@pytest.mark.parametrize("environment", ENVIRONMENTS)
@pytest.mark.parametrize("pattern", ["reports/asthma.html", "results/*/tables/*.csv", "results/*/tables/*.tex"])
@pytest.mark.parametrize("forged", ["3.10", "2.28"])
def test_an_odds_ratio_changed_in_the_report_or_a_table_is_found(received, compare, environment, pattern, forged):
    path = holder(received, pattern)
    path.write_bytes(re.sub(rb"(?<![\d.])2\.29(?!\d)", forged.encode(), path.read_bytes()))
    assert faults(compare(environment)) == {path.relative_to(received).as_posix()}


@pytest.mark.parametrize("environment", OTHERS)
def test_a_number_changed_in_the_workbook_is_found(received, compare, environment):
    path = received / "results/asthma/tables/tables.xlsx"
    book = openpyxl.load_workbook(path)
    next(cell for sheet in book for row in sheet for cell in row if cell.value == 2.29).value = 3.1
    book.save(path)
    assert faults(compare(environment)) == {"results/asthma/tables/tables.xlsx"}


@pytest.mark.parametrize("environment", OTHERS)
@pytest.mark.parametrize(
    ("pattern", "old", "new"),
    [
        ("results/*/details/*/coefficients.csv", ",0.", ",1."),
        ("results/*/estimates.csv", "2.287", "2.288"),
        ("results/*/claims.csv", "101.0", "102.0"),
        ("results/*/claims.csv", "reproduced", "explained"),
    ],
)
def test_a_change_to_the_details_estimates_or_claims_is_found(received, compare, environment, pattern, old, new):
    path = holder(received, pattern, old)
    edit(path, old, new)
    assert faults(compare(environment)) == {path.relative_to(received).as_posix()}


def test_changed_words_are_found_where_the_code_is_the_same_and_named_where_it_is_not(received, compare):
    edit(received / "reports/asthma.html", "</h1>", "</h1><p>The association is causal.</p>")
    assert faults(compare("other processor")) == {"reports/asthma.html"}
    assert verdict(compare("other code"), ["asthma"], rerun=True).endswith("(see above): reports/asthma.html.")


@pytest.mark.parametrize("environment", ENVIRONMENTS)
def test_a_number_added_to_the_index_is_found(received, compare, environment):
    edit(received / "reports/index.html", "</h1>", "</h1><p>The odds ratio is 7.7719.</p>")
    assert faults(compare(environment)) == {"reports/index.html"}


@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_a_figure_that_cannot_be_compared_is_named_in_the_verdict(received, compare, suffix):
    path = one_file(received, f"results/asthma/figures/*.{suffix}")
    path.write_bytes(path.read_bytes() + b"\n")
    assert faults(compare("same"))
    assert verdict(compare("other processor"), ["asthma"], rerun=True).endswith(f"{path.name}.")


def test_rounding_and_another_compression_are_no_difference(received, compare):
    edit(received / "results/asthma/estimates.csv", ",0.95,", ",0.9500000001,")
    path = received / "results/asthma/tables/tables.xlsx"
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_STORED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    assert [finding.kind for finding in compare("other processor")] == ["note"]


def test_only_other_code_may_report_more_quantities(received, compare):
    table = received / "results/asthma/estimates.csv"
    table.write_text("".join(line for line in table.read_text().splitlines(True) if ",nnt,,,," not in line))
    assert faults(compare("other processor")) == {"results/asthma/estimates.csv"}
    assert not faults(compare("other code"))


ROWS = [
    {"bound_low": "0.7649", "bound_high": "0.7649", "conf_low": "0.412", "conf_high": "1.418"},
    {"bound_low": "3.104", "bound_high": "3.104", "conf_low": "2.01", "conf_high": "4.8"},
]


@pytest.mark.parametrize(
    ("stored", "differs"), [("0.77", False), ("0.76", False), ("0.75", True), ("0.78", True), ("−0.77", True)]
)
def test_a_printed_number_may_differ_only_as_its_verified_estimate_does(stored, differs):
    reference = Reference(ROWS, [], drift=[(0.7651, 0.7649)])
    found = list(compare_in_place("a", [Passage(f"It is {stored}.")], [Passage("It is 0.76.")], reference))
    assert bool(found) == differs


@pytest.mark.parametrize(
    ("stored", "differs"),
    [
        ("The odds ratio is 0.76 (95% limits 0.41 to 1.42), in Table 9.", False),
        ("The odds are 76.5% as high, and the inverse is 1.31.", False),
        ("The odds ratio is 0.86.", True),
        ("The odds ratio is 3.10 (95% limits 0.41 to 1.42).", True),
    ],
)
def test_in_other_words_each_number_must_be_verified_and_stand_with_its_own_limits(stored, differs):
    found = list(compare_by_content("a", [Passage(stored)], [Passage("Reworded.")], Reference(ROWS, [], [])))
    assert any(finding.fails for finding in found) == differs
    assert found[-1].kind == "unchecked"
