"""Estimates, standard errors and tests of sets of columns, in one fit of a likelihood.

Intervals are Wald's. So are p-values, where the likelihood is close to its quadratic model between the fits
with and without the tested columns. Elsewhere they come from the efficient score, at the fit without them.
"""

import math
from functools import cached_property

import numpy as np

from varsel._data.problem import Problem
from varsel._data.separation import single_separation
from varsel._fitting.design_effect import information_rows
from varsel._fitting.likelihood import Maximum, MaximumLikelihood, fitted_values
from varsel._fitting.regression import Regression, regress
from varsel._typing import Floats, Indices
from varsel.inference._testing.directions import Directions
from varsel.inference._testing.linear import Levels, LinearModel, Test
from varsel.inference._testing.noise.residuals import Residuals
from varsel.inference._testing.noise.tails import Law, normal_score
from varsel.inference._testing.rows import Rows
from varsel.inference._testing.working import Working, WorkingLikelihood, working_likelihood

_MATERIAL_BIAS = 1 / 3  # standard errors; it costs a 95% interval over a point
_MATERIAL_RATIO = 1.1  # of variances, which costs it as much
_REWEIGHTINGS = 5
_QUADRATIC = 0.5  # the most that any row's linear predictor may move
_QUADRATIC_IF_FREE = 0.05  # a fit absorbs the outliers that alone would show such a dispersion
_NO_FINDING = 0.15  # a p-value of Wald's that the score would not make small


class LikelihoodModel:
    """Of all columns of the problem in `rows`. `fit` is their least squares, which shows any dependence."""

    def __init__(self, fit: Regression, rows: Rows) -> None:
        self.fit, self.rows, self._every = fit, rows, np.arange(rows.problem.n_features)
        self.separating, self._signs, rest = single_separation(rows.problem, self._every)
        self._likelihood, self._full, self.is_bias_reduced = None, None, False
        self._coef = np.full(len(self._every), np.nan)  # if there are no intervals
        if not _has_contrast(rest):
            return
        self._likelihood = working_likelihood(
            rest, regress(rest, self._every) if len(self.separating) else fit
        )
        maximum, linear = _maximum(rest, self._every)
        self._coef[maximum.columns] = maximum.coefs[:, 0] / self._likelihood.columns.scales[maximum.columns]
        if maximum.is_saturated:
            return
        working: Working | None = self._likelihood.at(linear, maximum.nuisance)
        if working and (maximum.is_separated or _is_biased(working.fit, self._likelihood.bias(working))):
            working, self.is_bias_reduced = self._likelihood.bias_reduced(working), True
        if working:
            self._full = _WorkingModel(working, rows._replace(problem=rest))
            if self.is_bias_reduced and not rest.family.is_sum_over_rows and rows.errors == "classic":
                # With many columns for each event, the information also understates the variances.
                self._full.inflation = 1 + working.fit.rank / information_rows(rest)

    @property
    def is_finite(self) -> bool:
        """Whether any column has an interval."""
        return self._full is not None

    @property
    def overdispersion(self) -> float:
        return self._full.dispersion if self._full else 1.0

    def levels(self, places: Indices) -> Levels:
        count, signs = len(places), np.zeros(len(self._every))
        none = Levels(self._coef[places], np.full(count, np.inf), np.zeros(count), np.zeros(count, bool))
        levels = self._full.levels(places) if self._full else none
        signs[self.separating] = self._signs
        # A column that varies only in the rows that were set apart has no estimate.
        is_lost = self.fit.is_estimable[places] & ~(self._full or self).fit.is_estimable[places]
        coef = np.where(is_lost, np.nan, levels.coef)
        return levels._replace(coef=np.where(signs[places], np.copysign(np.inf, signs[places]), coef))

    def test(self, places: Indices, levels: Levels) -> Test:
        if not (rank := self.fit.contrasts(places).shape[1]):
            return Test()
        full, wald = self._full, None
        if full and full.fit.contrasts(places).shape[1] == rank:
            is_single, is_robust = rank == 1, self.rows.errors == "robust"
            if (is_quadratic := full.is_quadratic(places)) or is_single or is_robust:
                wald = full.test(places, levels)
                if is_quadratic or not self.rows.is_checked or wald.pvalue > _NO_FINDING:
                    return wald
                wald = wald if is_robust else None
        score = self._score_test(places, needs_sandwich=wald is None)
        if wald is None:
            return score
        return score._replace(pvalue=max(wald.pvalue, score.pvalue), uncorrected=wald.uncorrected)

    def added_pvalue(self, X: Floats) -> float:
        return self._full.added_pvalue(X) if self._full else 1.0

    def _score_test(self, places: Indices, *, needs_sandwich: bool) -> Test:
        """The rows that only the tested columns set apart are evidence, and so come back."""
        others, likelihood = np.setdiff1d(self._every, places), self._likelihood
        if np.isin(places, self.separating).any():
            rest = single_separation(self.rows.problem, others).rest
            likelihood = working_likelihood(rest, regress(rest, self._every)) if _has_contrast(rest) else None
        if likelihood is None:
            return Test()
        rows = Rows(
            likelihood.problem, self.rows.errors if needs_sandwich else "classic", self.rows.is_checked
        )
        maximum, linear = _maximum(likelihood.problem, others)
        working = (likelihood.at if len(places) == 1 else likelihood.for_many_scores)(
            linear, maximum.nuisance
        )
        model = _ScoreModel(likelihood, working, rows, places)
        return model.test(places, model.levels(places))


class _WorkingModel(LinearModel):
    """A family with a dispersion has Pearson's, but at least the least that it allows."""

    def __init__(self, working: Working, rows: Rows) -> None:
        super().__init__(working.fit, rows)
        self._working, self._least = working, rows.least_dispersion

    @property
    def dispersion(self) -> float:
        return self._dispersion_at(self.residuals.squares)

    @property
    def df(self) -> float:
        return self.residuals.df if self._is_estimated else math.inf

    @property
    def _is_estimated(self) -> bool:
        """Whether the residuals set the dispersion."""
        return self._least is not None and self.dispersion > self._least

    def is_quadratic(self, places: Indices) -> bool:
        directions = Directions(self.fit, places)
        change = directions.times(directions.effects) / self._working.root_variances
        is_free = self._least is not None and not self.rows.has_counts_for_y
        return bool(np.abs(change).max() <= (_QUADRATIC_IF_FREE if is_free else _QUADRATIC))

    @cached_property
    def _relative_dispersions(self) -> Floats:
        """By row: a + b m for the mean m, as overdispersion tends to grow like a negative binomial's.

        The line is fitted to the squared residuals, with weights for their own growing variance.
        """
        counts, squares = self.residuals.counts * self.residuals.slacks, self.residuals.studentised**2
        means, line = self._working.means, np.ones(len(squares))
        for _ in range(_REWEIGHTINGS):
            weights = counts / line**2
            centred = means - weights @ means / weights.sum()
            slope = max((weights * centred) @ squares, 0) / (weights @ centred**2 or 1)
            line = np.maximum(weights @ squares / weights.sum() + slope * centred, 1 / self.dispersion)
        return line

    def _variance_ratios(self, loads: Floats) -> Floats:
        if not (self.rows.has_counts_for_y and self._is_estimated):
            return super()._variance_ratios(loads)
        ratios = self._relative_dispersions @ loads / loads.sum(axis=0)
        return np.where(ratios > _MATERIAL_RATIO, ratios, 1)

    def _understatement(self, loads: Floats, ratios: Floats) -> Floats:
        """The mean sets the variance of a yes/no outcome or an event."""
        return np.ones(loads.shape[1]) if self._least is None else super()._understatement(loads, ratios)

    def _dispersion_at(self, squares: float) -> float:
        df = self.residuals.df
        return 1.0 if self._least is None or df < 1 else max(squares / df, self._least)

    def _null_dispersion(self, null: Residuals) -> float:
        return self.dispersion if self._least is None else max(null.variance, self._least)

    @property
    def _has_free_errors(self) -> bool:
        return self._is_estimated


class _ScoreModel(_WorkingModel):
    """At the fit without the tested columns, whose effects are then their efficient scores."""

    def __init__(self, likelihood: WorkingLikelihood, working: Working, rows: Rows, tested: Indices) -> None:
        super().__init__(working, rows)
        self._likelihood, self._tested = likelihood, tested

    @cached_property
    def _overfit(self) -> float:
        """A fit with many controls understates the variances. The residuals show by how much.

        With a level for each pair of rows, this gives McNemar's test.
        """
        shown, variances = self.residuals, self._working.root_variances**2
        if self._least is None:  # a large count would add much of the tested effect
            shown = shown.without(Directions(self.fit, self._tested))
        shown_variance = float(variances / shown.counts @ shown.values**2 / (variances @ shown.slacks))
        return max(shown_variance, self._least or 1.0)

    def _dispersion_at(self, squares: float) -> float:
        return self._overfit if self._least is None else super()._dispersion_at(squares)

    def _variance_ratios(self, loads: Floats) -> Floats:
        return np.maximum(super()._variance_ratios(loads), self._overfit / self.dispersion)

    def _has_few_rows(self, directions: Directions) -> bool:
        return True

    @property
    def _has_free_errors(self) -> bool:
        has_chances = not self.rows.problem.family.is_sum_over_rows and len(self._tested) > 1
        return has_chances or super()._has_free_errors

    def _laws(self, null: Residuals) -> list[Law]:
        working, scale = self._working, 1 if self._least is None else self._null_dispersion(null)
        if not (outcome_sum := self._likelihood.outcome_law(working, scale)):
            return []

        def outcomes(direction: Floats, size: float) -> float:
            factors = direction * math.sqrt(scale) / (np.linalg.norm(direction) * working.root_variances)
            return normal_score(outcome_sum(factors), size)

        return [outcomes]


def _has_contrast(problem: Problem) -> bool:
    """Whether the rows have events and, for yes/no, others too."""
    return len(problem.rows) > 1 and not problem.family.why_no_fit(problem.sample().response)


def _maximum(problem: Problem, columns: Indices) -> tuple[Maximum, Floats]:
    """With its linear predictor."""
    mle = MaximumLikelihood(problem)
    fit = mle.fit(columns)
    fitted = fitted_values(mle.design, fit.columns, fit.coefs)[0]
    return fit, fitted / problem.root_weights + fit.intercepts


def _is_biased(fit: Regression, bias: Floats) -> bool:
    """Many columns for each event inflate all coefficients alike. Does that matter to the strongest?"""
    lengths = np.linalg.norm(fit.inverse[fit.is_estimable], axis=1)
    strongest = np.max(np.abs(fit.inverse[fit.is_estimable] @ fit.effects) / lengths, initial=0)
    return bool(abs(bias @ fit.effects) * strongest > _MATERIAL_BIAS * (fit.effects @ fit.effects))
