"""Stratified tables, where statsmodels' own answer fails."""

import numpy as np
from pytest import approx
from scipy.stats import chi2

from casebound.models.contingency import Tables, homogeneity_test, mantel_haenszel_test


def tables(*strata):
    return Tables([str(index) for index in range(len(strata))], *np.array(strata, float).T)


def test_homogeneity_has_an_answer_at_a_pooled_ratio_of_exactly_one():
    # Every fitted cell is 15, so each stratum adds 5^2 over a variance of 15/4.
    assert homogeneity_test(tables((20, 10, 10, 20), (10, 20, 20, 10))).chi_square == approx(2 * 25 / 3.75)


def test_a_very_small_p_value_keeps_its_digits():
    test = mantel_haenszel_test(tables((200, 10, 10, 200), (100, 20, 20, 100)))
    assert 0 < test.p_value == approx(chi2.sf(test.chi_square, 1), abs=0)


def test_statsmodels_is_credited_only_where_it_pools():
    assert tables((5, 6, 7, 8), (0, 0, 3, 4)).software == ()
    assert tables((5, 6, 7, 8), (1, 2, 3, 4)).software == ("statsmodels",)
