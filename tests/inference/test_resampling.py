import numpy as np
import pytest

from casebound.inference.resampling import Multinomial
from casebound.methods.causal.model import Model
from support.causal import people, staged


@pytest.mark.parametrize("scale", [1, 100])
def test_resamples_are_multinomial_and_resampling_twice_doubles_the_variance(scale):
    counts = scale * np.array([10.0, 0, 12, 8])
    resampler, rng = Multinomial(counts), np.random.default_rng(3)
    variance = counts * (1 - counts / counts.sum())
    for draws, factor in ((resampler.draw(rng, 20_000), 1), (resampler.draw_twice(rng, 20_000), 2 - 1 / counts.sum())):
        assert (draws.sum(axis=1) == counts.sum()).all()
        assert draws.mean(axis=0) == pytest.approx(counts, rel=0.01)
        assert draws.var(axis=0) == pytest.approx(factor * variance, rel=0.05)


def resampled(frame, **keys):
    """The people by y, t and pattern in 4,000 replicates, with the full sample's."""
    settings, sample, fitted = staged(frame, **keys)
    model = Model(sample, fitted, settings)
    draw, _ = model.resampler.drawing()
    return model.patterns.tables(draw(np.random.default_rng(1), 4000).cells), model.patterns.table


def test_matched_people_are_drawn_within_their_outcome_and_group():
    tables, whole = resampled(people(), matched_on="g")
    assert np.allclose(tables.sum(axis=2), whole.sum(axis=1))
    size = whole.sum(axis=1)
    share = whole[:, 1] / size
    assert tables[:, :, 1].var(axis=0) == pytest.approx(size**2 * share * (1 - share) / (size - 1), rel=0.08)


def test_the_order_of_weighted_and_dropped_rows_changes_no_draw():
    frame = people().assign(w=np.arange(600) % 3 + 1, x=lambda rows: (rows["x"] > 0).mask(rows.index % 7 == 0))
    keys = {"weights": "w", "covariates": "x"}
    first, _ = resampled(frame, **keys)
    second, _ = resampled(frame.sample(frac=1, random_state=1), **keys)
    assert np.allclose(first, second)
