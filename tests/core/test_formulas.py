"""Text stays text in result tables."""

import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from casebound.core.formulas import guard, unguard
from casebound.core.tidy_csv import from_csv, to_csv


@pytest.mark.parametrize("label", ["=1+1", "+ve", "-2+3", "@SUM(A1)", "\t=1", " =A1", "-5 to 0"])
def test_a_label_that_begins_as_a_formula_gets_an_apostrophe(label):
    assert guard(label) == f"'{label}"


@pytest.mark.parametrize("label", ["-1", "+2.5", "-1e-05", "-inf", "50-54", "<40", "a=b", "'t Hooft", "+", "--", ""])
def test_numbers_and_ordinary_labels_are_left(label):
    assert guard(label) == label


@given(st.text("'=+-@ 1a\t", max_size=6))
def test_every_label_is_read_back_as_it_was(label):
    assert unguard(guard(label)) == label


def test_a_table_is_guarded_in_its_heads_and_in_text_of_every_type():
    labels = ["=a", "b", None]
    table = pd.DataFrame(
        {
            "@head": [-1.5, -math.inf, None],
            "text": pd.array(labels, "str"),
            "factor": pd.Categorical(labels),
            "mixed": ["=a", -2, None],
        }
    )
    assert to_csv(table) == "'@head,text,factor,mixed\n-1.5,'=a,'=a,'=a\n-inf,b,b,-2\n,,,\n"
    assert from_csv(to_csv(table))[:2] == [["@head", "text", "factor", "mixed"], ["-1.5", "=a", "=a", "=a"]]
    assert table.loc[0, "text"] == "=a"
