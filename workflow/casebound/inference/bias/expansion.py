"""The sample as it would have been without the biases of one scenario.

Each row is split by its true exposure and by the confounder, and the parts are weighted:

    weight = P(true exposure | record) / P(selection | outcome, true exposure) * P(confounder | outcome, true exposure).

A method then analyses these rows as it would any weighted sample. Their `Origin` carries its variances back to the
people who were really sampled.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.core.errors import EstimationError
from casebound.data.coding.terms import Basis
from casebound.data.sample import Sample
from casebound.inference.bias.misclassification import TrueExposure, true_exposure
from casebound.inference.bias.parameters import Scenario
from casebound.inference.sampling import ExpandedSample, Origin, Sampling, are_small
from casebound.models.contingency import stratum_codes
from casebound.study.analyses.base import Analysis
from casebound.study.corrections import BIASES
from casebound.study.terms import Term

_WEIGHT = "the weight that undoes the biases"
_CONFOUNDER = "the unmeasured confounder"
_MOST_GROUPS = 200
_FEWEST_IN_A_GROUP = 5


@dataclass(frozen=True)
class Expander:
    """`matched_on` are the columns of the matching groups. `sampling` says whom the sample's rows stand for."""

    sample: Sample
    settings: Analysis
    sampling: Sampling
    matched_on: list[str]

    def expanded(self, scenario: Scenario) -> tuple[ExpandedSample, Analysis]:
        """The weighted rows, and the settings with which a method analyses them."""
        sample = self.sample
        parent = np.arange(len(sample.case))
        exposure = sample.exposure
        weight = np.ones(len(parent))
        slopes = influence = np.zeros((len(parent), 0))
        if scenario.is_misclassified:
            true = self.true_exposure(scenario)
            parent = np.tile(parent, 2)
            exposure = np.repeat([0.0, 1.0], len(sample.case))
            weight = np.concatenate([1 - true.chance, true.chance])
            slopes = self._model_rows[parent] * (exposure - true.chance[parent])[:, None]
            influence = true.influence
        outcome = sample.case[parent].astype(np.intp)
        selected = np.array([scenario.unexposed_selected, scenario.exposed_selected])
        weight = weight / selected[exposure.astype(np.intp), outcome]
        parts, confounder, share = _split_by_confounder(scenario, exposure, outcome)
        weight = weight[parts] * share
        parts, confounder, weight = (one[weight > 0] for one in (parts, confounder, weight))
        rows = parent[parts]
        columns = sample.columns.iloc[rows].reset_index(drop=True)
        columns[_WEIGHT] = weight * (self.sampling.stands_for / sample.count)[rows]
        columns[_CONFOUNDER] = confounder
        origin = Origin(self.sampling, rows, slopes[parts], influence)
        expanded = ExpandedSample(
            sample.case[rows], exposure[parts], sample.levels, sample.count[rows], columns, sample.summary,
            tables={name: table for name, table in sample.tables.items() if name != "fitting_tables"}, origin=origin,
        )  # fmt: skip
        return expanded, self._settings_for(confounder.any())

    def _settings_for(self, confounded: bool) -> Analysis:
        """Weights take the place of every key about sampling, and the matching is as the study was first analysed."""
        settings = self.settings
        changes: dict[str, object] = {"weights": _WEIGHT, "cluster": None, "subcohort": None}
        changes["matched_on"] = self.matched_on
        if confounded:
            changes["covariates"] = [*settings.covariates, Term(column=_CONFOUNDER)]
        return settings.model_copy(update=changes | dict.fromkeys(BIASES[:2]))

    def true_exposure(self, scenario: Scenario) -> TrueExposure:
        """Each row's chance of being truly exposed."""
        sample = self.sample
        return true_exposure(self._model_rows, sample.case, sample.exposure == 1, self.sampling.stands_for, scenario)

    def recorded_shares(self, codes: Index | None = None) -> Array:
        """The share who are recorded as exposed, by stratum and outcome. NaN where there is no one."""
        sample = self.sample
        codes = np.zeros(len(sample.case), np.intp) if codes is None else codes
        cell = 2 * codes + sample.case
        size = 2 * codes.max() + 2
        weight = self.sampling.stands_for
        with np.errstate(invalid="ignore"):
            return (np.bincount(cell, weight * sample.exposure, size) / np.bincount(cell, weight, size)).reshape(-1, 2)

    @cached_property
    def own_ratios(self) -> tuple[Index, list[str]]:
        """The levels that are each corrected apart: the modifier's, and those of strata and groups that are large."""
        settings = self.settings
        columns = [settings.modifier.column] if settings.modifier else []
        for names in (settings.strata, self.matched_on):
            finer = list(dict.fromkeys([*columns, *names]))
            if not are_small(stratum_codes(self.sample.columns, finer)[0], self.sample):
                columns = finer
        return stratum_codes(self.sample.columns, columns)

    @cached_property
    def _model_rows(self) -> Array:
        """An intercept for each group, the outcome in each level that has its own ratio, and the scaled covariates."""
        sample = self.sample
        settings = self.settings
        modifier = [settings.modifier.column] if settings.modifier else []
        group, labels = stratum_codes(
            sample.columns, list(dict.fromkeys([*settings.strata, *self.matched_on, *modifier]))
        )
        rarer = min(sample.count[sample.case].sum(), sample.count[~sample.case].sum())
        if len(labels) > 1 and (len(labels) > _MOST_GROUPS or rarer < _FEWEST_IN_A_GROUP * len(labels)):
            raise EstimationError(
                f"`misclassification` is corrected within strata and matching groups, and these {len(labels):,} are "
                "too many or too small for that. Merge them with `derive`."
            )
        level, own = self.own_ratios
        covariates = Basis(settings.covariates, sample.columns, sample.count).matrix()
        scaled = (covariates - covariates.mean(axis=0)) / covariates.std(axis=0)
        by_level = (level[:, None] == np.arange(len(own))) & sample.case[:, None]
        return _independent(np.hstack([group[:, None] == np.arange(len(labels)), by_level, scaled]))


def _independent(columns: Array) -> Array:
    """Without the columns that follow from earlier ones, such as a covariate that is also a matching factor."""
    triangle = np.linalg.qr(columns, mode="r")
    if len(columns) >= columns.shape[1] and (np.abs(np.diag(triangle)) > 1e-7 * np.linalg.norm(columns, axis=0)).all():
        return columns
    _, sizes, axes = np.linalg.svd(triangle, full_matrices=False)
    return columns @ axes[sizes > 1e-7 * sizes[0]].T


def _split_by_confounder(scenario: Scenario, exposure: Array, outcome: Index) -> tuple[Index, Array, Array]:
    """Each part's row, its confounder, and its share of that row. In cases the confounder's odds is γ times higher."""
    rows = np.arange(len(exposure))
    if scenario.confounder_ratio == 1 or not any(scenario.confounder_prevalence):
        return rows, np.zeros(len(rows)), np.ones(len(rows))
    in_controls = np.clip(scenario.confounder_prevalence, 1e-7, 1 - 1e-7)[exposure.astype(np.intp)]
    odds = in_controls / (1 - in_controls) * scenario.confounder_ratio**outcome
    return np.tile(rows, 2), np.repeat([0.0, 1.0], len(rows)), np.concatenate([1 / (1 + odds), odds / (1 + odds)])
