"""What passes between steps comes back exactly."""

import json

import numpy as np
import pandas as pd
import pytest

from casebound.core.home import bundled_studies
from casebound.pipeline import store
from casebound.study.load import load_study


@pytest.fixture(params=["value.json", "value.parquet"])
def round_trip(tmp_path, request):
    def through(value):
        store.save(value, tmp_path / request.param)
        return store.load(tmp_path / request.param)

    return through


@pytest.mark.parametrize("rows", [0, 3, 5000])
@pytest.mark.parametrize("order", ["C", "F"])
def test_an_array_keeps_every_bit_and_its_order_in_memory(round_trip, rows, order):
    array = np.asarray(np.random.default_rng(1).normal(size=(rows, 4)), order=order)
    array[:1] = [np.nan, np.inf, -0.0, 5e-324]
    back = round_trip(array)
    assert back.tobytes("A") == array.tobytes("A")
    assert (back.shape, back.flags.f_contiguous, back.flags.writeable) == (array.shape, array.flags.f_contiguous, True)


def test_values_that_json_would_change_keep_their_types(round_trip):
    value = {"pair": (1, 2.0), "by_level": {1: "a", (2, 3): None}, "$": np.float64(0.1), "flag": np.True_}
    assert repr(round_trip(value)) == repr(value)


@pytest.mark.parametrize("repeats", [0, 1, 2000])
def test_a_table_keeps_its_types_and_a_factor_its_levels_in_order(round_trip, repeats):
    table = pd.DataFrame(
        {
            "level": pd.Categorical(["None", "10", "NA"], categories=["NA", "unused", "10", "None"]),
            "text": pd.array(["é", None, "nan"], dtype="str"),
            "mixed": np.array([1, "a", None], dtype=object),
            "words": pd.Series(["a", "b", "c"], dtype=object),
            "draws": pd.array([1, None, 3], dtype="Int64"),
            "day": pd.to_datetime(["2020-01-31", None, "1960-05-01"]),
            "flag": [True, False, True],
        }
    ).iloc[np.tile([0, 1, 2], repeats)]
    pd.testing.assert_frame_equal(round_trip(table), table, check_exact=True)


def test_a_table_without_columns_keeps_its_rows(round_trip):
    assert round_trip(pd.DataFrame(index=range(7))).shape == (7, 0)


@pytest.mark.parametrize("name", bundled_studies())
def test_a_study_comes_back_with_the_keys_that_were_given(round_trip, name):
    study = load_study(name)
    back = round_trip(study)
    assert back == study
    assert back.resolved() == study.resolved()


def test_a_store_cannot_name_code_to_run(tmp_path):
    (tmp_path / "value.json").write_text(json.dumps({"$": "record", "type": "builtins:print", "values": {}}))
    with pytest.raises(TypeError, match="not one of casebound's records"):
        store.load(tmp_path / "value.json")


def test_frames_of_different_lengths_share_one_file_and_keep_their_missing_values(round_trip):
    short = pd.DataFrame({"age": [41.0, np.nan], "sex": pd.Categorical(["f", None])})
    long = pd.DataFrame({"age": [41.0, np.nan, 7.5], "day": pd.to_datetime(["2020-01-31", None, "1960-05-01"])})
    for back, frame in zip(round_trip([short, long]), [short, long], strict=True):
        pd.testing.assert_frame_equal(back, frame, check_exact=True)
