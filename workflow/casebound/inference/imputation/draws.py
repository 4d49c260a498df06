"""One step of a chain: fit a column's observed values, draw the coefficients, and draw its missing values.

The fits are our own because a chain makes thousands, each lightly penalised and started from the one before, and
because statsmodels' MICE treats unordered levels as numbers. `predictors` has an intercept first, and columns of about
unit size.
"""

import numpy as np

from casebound.core.arrays import Array, Index

DONORS = 5
_RIDGE = 1e-5
"""For least squares, as in R's mice: it only keeps collinear predictors from stopping a chain."""
_PRIOR_PRECISION = 1 / 25
"""For a logit's coefficients: a normal prior with standard deviation 5, which keeps them finite under separation."""
_ITERATIONS = 50


def matched_means(observed: Array, values: Array, count: Array, missing: Array, random: np.random.Generator) -> Array:
    """Predictive mean matching (Little 1988): each gap takes the value of one of the five nearest observed people.

    Nearness is between an observed person's fitted mean, and the gap's mean under coefficients that are drawn from
    their posterior: σ² = RSS / χ²(n - k), and β ~ N(b, σ² (X'X)⁻¹). Only values that occur are ever imputed.
    """
    weighted = observed * count[:, None]
    gram = weighted.T @ observed
    gram[np.diag_indices_from(gram)] += _RIDGE * (np.diag(gram) + 1) * (np.arange(len(gram)) > 0)
    root = np.linalg.cholesky(gram)
    coefficients = np.linalg.solve(gram, weighted.T @ values)
    fitted = observed @ coefficients
    variance = count @ (values - fitted) ** 2 / random.chisquare(max(count.sum() - len(gram), 1))
    drawn = coefficients + np.sqrt(variance) * np.linalg.solve(root.T, random.standard_normal(len(gram)))
    return values[_donors(fitted, count, missing @ drawn, random)]


def _donors(fitted: Array, count: Array, wanted: Array, random: np.random.Generator) -> Index:
    """For each wanted mean: the row of one of the nearest people, at random.

    Where the predictors are few, many people share a fitted mean. A donor is then any one of them, and not one of a
    fixed five, which would give every gap in that cell the same few values.
    """
    order = np.argsort(fitted)
    means = fitted[order]
    ends = np.cumsum(count[order])
    people = int(ends[-1])
    donors = min(DONORS, people)
    position = np.append(0, ends)[np.searchsorted(means, wanted)]
    first = np.clip(position - donors, 0, max(people - 2 * donors, 0))
    nearby = np.searchsorted(ends, first[:, None] + np.arange(min(2 * donors, people)), side="right")
    nearest = np.argsort(np.abs(means[nearby] - wanted[:, None]), axis=1)
    gaps = np.arange(len(wanted))
    chosen = means[nearby[gaps, nearest[gaps, random.integers(donors, size=len(wanted))]]]
    slack = 1e-10 * (np.abs(chosen) + np.ptp(means))
    before = np.append(0, ends)[np.searchsorted(means, chosen - slack, side="left")]
    through = ends[np.searchsorted(means, chosen + slack, side="right") - 1]
    person = before + random.random(len(wanted)) * (through - before)
    return order[np.searchsorted(ends, person, side="right")]


def multinomial_levels(
    observed: Array, codes: Index, count: Array, missing: Array, start: Array, random: np.random.Generator
) -> tuple[Index, Array]:
    """Levels drawn from a multinomial logit, which for two levels is the ordinary one, and its fitted coefficients.

    P(level k) is proportional to exp(x'β_k), with β_0 = 0. The coefficients are drawn from the normal approximation to
    their posterior. `start` has a column for each level but the first.
    """
    outcomes = codes[:, None] == np.arange(1, start.shape[1] + 1)
    coefficients = start
    for _ in range(_ITERATIONS):
        chance = _chances(observed, coefficients)
        score = observed.T @ ((outcomes - chance) * count[:, None]) - _PRIOR_PRECISION * coefficients
        information = _information(observed, chance, count)
        step = np.linalg.solve(information, score.T.ravel()).reshape(coefficients.T.shape).T
        gain = float((step * score).sum())
        coefficients = coefficients + step * (1.0 if gain < 1 else min(1.0, 4 / np.abs(observed @ step).max()))
        if gain < 0.01:
            break  # the step just taken was a tenth of a standard error, and leaves an error of about its square
    noise = np.linalg.solve(np.linalg.cholesky(information).T, random.standard_normal(coefficients.size))
    chance = _chances(missing, coefficients + noise.reshape(coefficients.T.shape).T)
    above = np.cumsum(chance[:, ::-1], axis=1)  # the chances of being at the last level, the last two, and so on
    return (random.random(len(missing))[:, None] < above).sum(axis=1), coefficients


def _chances(predictors: Array, coefficients: Array) -> Array:
    """Those of each level but the first."""
    odds = np.exp(np.clip(predictors @ coefficients, -40, 40))
    return odds / (1 + odds.sum(axis=1, keepdims=True))


def _information(predictors: Array, chance: Array, count: Array) -> Array:
    """Its block for levels j and k is Σ p_j (δ_jk - p_k) x x', with the prior's precision on the diagonal."""
    levels = chance.shape[1]
    width = predictors.shape[1]
    blocks = np.empty((levels, width, levels, width))
    for j in range(levels):
        for k in range(j + 1):
            weight = count * chance[:, j] * ((j == k) - chance[:, k])
            blocks[j, :, k] = blocks[k, :, j] = predictors.T @ (predictors * weight[:, None])
    return blocks.reshape(levels * width, -1) + _PRIOR_PRECISION * np.eye(levels * width)
