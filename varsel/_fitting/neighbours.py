"""The columns that best predict a column: Belloni, Chernozhukov and Hansen, "Inference on Treatment Effects
after Selection among High-Dimensional Controls"."""

import numpy as np

from varsel._core.lars.forward import Forward
from varsel._data.problem import Problem
from varsel._fitting.criteria import bic
from varsel._typing import Indices


def neighbours_of(problem: Problem, members: Indices, most: int) -> Indices:
    """From each member's forward selection among the columns outside the group; the nearest come first.

    y plays no part, so the rows that will test it may choose them.
    """
    factors = np.ones(problem.n_features)
    factors[members] = np.inf
    weights, orders = problem.weights, []
    n = problem.sample_size if problem.has_counts else weights.sum() ** 2 / (weights @ weights)
    for column in problem.dense_columns(members).T:
        own = problem._replace(y=np.ascontiguousarray(column), penalty_factor=factors)
        search = Forward(own.start(), 0)
        search.run(most)
        # The criterion keeps only what is beyond doubt. Where it finds some, weaker ties remain, and they
        # add up: with its count alone, or the lasso's columns, the level fails on gene expression data.
        plain = int(np.argmin(bic(own, search.fits, max(n, 3), extended=True)))
        orders.append(search.fits.entry_order()[: 2 * plain + 1 if plain else 0])
    places = np.concatenate([np.arange(len(order)) for order in orders])
    in_turn = np.concatenate(orders)[np.argsort(places, kind="stable")]
    return np.array(list(dict.fromkeys(in_turn.tolist()))[:most], dtype=np.intp)
