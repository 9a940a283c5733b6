"""What either model finds: a choice of set, and beliefs about all sets. The result is built from the two."""

from typing import Any, NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._data.factors.references import against_chosen
from varsel._data.families.family import NO_NUISANCE
from varsel._data.problem import Problem
from varsel._fitting.likelihood import fitted_values
from varsel._fitting.refits import refit
from varsel._tuning.choice import TuningCurve
from varsel._typing import Floats, Indices
from varsel.methods._subset.candidates import Candidates
from varsel.methods._subset.result import SubsetSelection
from varsel.methods._subset.variables import Variables

_COVERAGE = 0.95  # of a list of stand-ins


class Choice(NamedTuple):
    """Sets are columns, with the forced ones, and their sizes count the forced variables."""

    size: int
    sets: dict[int, Indices]  # the best of each size
    scores: dict[int, float]
    exact: bool
    tuning: TuningCurve | None = None

    @property
    def columns(self) -> Indices:
        return self.sets[self.size]


class Average(NamedTuple):
    """In the units of X and y."""

    coef: Floats
    intercept: Any
    nuisance: Floats


class Beliefs(NamedTuple):
    inclusion: Floats  # by column
    error: float
    n_steps: int
    probability: float  # of the chosen set
    average: Average
    instead: dict[int, dict[int, float]]  # by chosen variable: the chance of another without it, and its own
    candidates: Candidates
    degrees: float | None = None  # of Student's noise, if they were learned


def make_selection(
    problem: Problem, choice: Choice, beliefs: Beliefs, criterion: str, prior: str
) -> SubsetSelection:
    shares = {
        column: {column: 1.0} for column in choice.columns.tolist() if not problem.penalty_factor[column]
    }
    shares |= {anchor: _largest_shares(anchor, weights) for anchor, weights in beliefs.instead.items()}
    return SubsetSelection(
        method="best_subset",
        **refit(problem, choice.columns),
        inclusion=beliefs.inclusion,
        inclusion_error=beliefs.error,
        probability=beliefs.probability,
        averaged_coef=beliefs.average.coef,
        averaged_intercept=beliefs.average.intercept,
        _averaged_nuisance=beliefs.average.nuisance if len(beliefs.average.nuisance) else None,
        exact=choice.exact,
        criterion=criterion,
        prior=prior,
        score=choice.scores[choice.size],
        best_sets=dict(sorted(choice.sets.items())),
        best_scores=dict(sorted(choice.scores.items())),
        n_steps=beliefs.n_steps,
        tuning=choice.tuning,
        noise_df=beliefs.degrees,
        _stand_ins=dict(sorted(shares.items())),
        _candidates=beliefs.candidates,
    )


def average_in_units(problem: Problem, design: Design, variables: Variables, coefs: Floats) -> Average:
    """From standardised coefficients, as columns x outputs. Those of forced columns may be 0.

    The intercept and, where the family allows, the forced columns are fitted to what the others leave.
    """
    scales, means, forced = design.column_scales(), design.column_means(), variables.forced
    coefs = coefs - coefs.mean(axis=1, keepdims=True) * (coefs.shape[1] > 1)
    coefs = variables.with_least_norm(design, coefs)
    if len(forced) and problem.family.has_one_output:
        coefs[forced] = 0
        coefs[forced, 0] = _fit_forced(problem, design, forced, coefs)[forced] * scales[forced]
    coef = coefs.T / np.where(scales > 0, scales, 1)
    intercepts, nuisance = np.array([design.y_mean]), NO_NUISANCE
    if not problem.family.is_least_squares:
        used = np.flatnonzero(coefs.any(axis=1))
        (loss := problem.loss(design)).take_fit(fitted_values(design, used, coefs[used]).ravel())
        intercepts, nuisance = loss.fitted_intercepts(), loss.fitted_nuisance()
    intercepts -= coef @ means
    if len(coef) > 1:
        return Average(
            *against_chosen(problem.names, problem.response, coef, intercepts - intercepts.mean()), nuisance
        )
    coef, intercepts = against_chosen(problem.names, problem.response, coef, intercepts)
    intercept, nuisance = problem.family.reported(np.array(intercepts[0]), nuisance)
    return Average(coef[0], float(intercept), nuisance)


def _fit_forced(problem: Problem, design: Design, forced: Indices, coefs: Floats) -> Floats:
    used, linear, problem = np.flatnonzero(coefs), np.zeros(len(problem.y)), problem._replace(names=None)
    linear[problem.rows] = fitted_values(design, used, coefs[used])[0] / problem.root_weights
    if problem.family.is_least_squares:
        return refit(problem.as_least_squares(problem.y - linear), forced)["coef"]
    return refit(problem._replace(offset=linear + (0 if problem.offset is None else problem.offset)), forced)[
        "coef"
    ]


def _largest_shares(anchor: int, weights: dict[int, float]) -> dict[int, float]:
    """Until they reach the coverage; and any that equal the last, and the anchor's own."""
    weights = weights | {anchor: max(weights[anchor], 1e-300)}
    total, covered, least, listed = sum(weights.values()), 0.0, 0.0, {}
    for column, weight in sorted(weights.items(), key=lambda item: -round(item[1] / total, 6)):
        if covered < _COVERAGE:
            covered, least = covered + weight / total, weight
        if weight >= least * (1 - 1e-4) or column == anchor:
            listed[column] = weight / total
    return listed
