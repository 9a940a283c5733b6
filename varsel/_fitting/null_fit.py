"""Where every path sets out from: the fit of the forced columns, and the blocks that the penalty sees."""

import numpy as np

from varsel._core.blocks.blocks import Blocks
from varsel._core.designs.dense import DenseDesign, is_tall
from varsel._core.designs.design import Design
from varsel._core.paths.null_fit import NullFit
from varsel._data.problem import Problem
from varsel._typing import Indices


def null_fit(problem: Problem, design: Design | None = None) -> NullFit:
    """By least squares; a likelihood's solver fits it anew."""
    return NullFit(design or problem.design(), problem.penalty_factor, problem.standardize, problem.positive)


def design_for_path(problem: Problem) -> Design:
    """A whole least-squares path on tall data soon needs X'X and nothing else, so X is not copied."""
    from_gram = problem.has_linear_path and is_tall(len(problem.rows), problem.n_features)
    design = problem.design(few_columns=from_gram)
    if from_gram and isinstance(design, DenseDesign):
        design.hold_gram()
    return design


def least_squares_at_null(problem: Problem) -> Problem:
    """On the residuals of a likelihood's fit without columns; of several outputs, on the largest.

    Its design serves the likelihood too, whose loss has a y of its own.
    """
    if problem.family.is_least_squares:
        return problem
    bare = problem.on_array(np.empty((len(problem.y), 0)))
    (loss := bare.loss(bare.design())).take_fit(np.zeros(problem.n_outputs * len(problem.rows)))
    y = np.zeros(len(problem.y))
    y[problem.rows] = max(loss.weighted_residuals(), key=np.linalg.norm) / problem.root_weights
    return problem.as_least_squares(y)


def blocks_of(problem: Problem, start: NullFit) -> Blocks:
    return Blocks(start, problem.penalty_factor, problem.group_numbers)


def ranks_of_variables(problem: Problem, design: Design) -> Indices:
    """By column: the dimensions that its variable spans, and at least 1."""
    ranks = np.ones(problem.n_features, np.intp)
    if problem.groups is None:
        return ranks
    blocks = blocks_of(problem, null_fit(problem, design))
    np.maximum.at(ranks, problem.groups[blocks.leaders()], blocks.ranks())
    return ranks[problem.groups]
