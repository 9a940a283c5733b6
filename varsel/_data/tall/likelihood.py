"""The further passes that a likelihood needs, each of which tries many fits."""

from functools import partial
from typing import NamedTuple

import numpy as np

from varsel._core.designs.cells import Columns
from varsel._data.large.cells import Evaluation, Trials, sums_by
from varsel._data.tall.assignment import Assignment
from varsel._data.tall.census import Key
from varsel._data.tall.reading import Reader, read_rows, with_named_columns
from varsel._data.tall.sources import Chunk, Source
from varsel._typing import Floats, Labels

_BAND = 2**14  # rows that are sorted by cell together, and stay in the cache


class Layout(NamedTuple):
    """What the first pass settled."""

    reader: Reader
    assignment: Assignment
    keys: list[Key]
    classes: Labels | None


def evaluate(source: Source, layout: Layout, weights: Floats, unit: float, trials: Trials) -> Evaluation:
    """`weights` are the cells' in the first pass, and `unit` takes them to the problem's."""
    parts = source.reduce(partial(_on_chunk, layout, trials), _add)
    if parts is None or not np.allclose(parts[0], weights, rtol=1e-9, atol=0):
        raise ValueError(
            "X gave other rows in a later pass than in the first; it must not change during a fit"
        )
    deviances, squares, scores, upper = (unit * part for part in parts[1:])
    return Evaluation(deviances, squares, scores, upper + np.triu(upper, 1).mT)


def _on_chunk(layout: Layout, trials: Trials, chunk: Chunk) -> tuple[Floats, ...] | None:
    X, given = with_named_columns(chunk)
    if not X.shape[0] or not len((rows := read_rows(X, given, layout.reader)).kept):
        return None
    feature_of, variables = {key: feature for feature, key in enumerate(layout.keys)}, rows.variables
    numeric = [variable for variable, own in enumerate(variables.levels) if own is None]
    factors = {variable: own for variable, own in enumerate(variables.levels) if own}
    levels = np.empty((len(rows.y), len(factors)), np.intc)
    for slot, (variable, own) in enumerate(factors.items()):
        features = np.array([feature_of.get((variable, level), -1) for level in own])
        levels[:, slot] = features[variables.columns[variable].astype(np.intp)]
    y = rows.y
    if layout.classes and rows.classes:
        y = np.array([label == layout.classes[1] for label in rows.classes], float)[y.astype(np.intp)]
    cells, counting = layout.assignment.cells(chunk, rows, len(trials.counts)), np.flatnonzero(rows.weights)
    order = counting[np.argsort(counting // _BAND * len(trials.counts) + cells[counting], kind="stable")]
    assert layout.reader.family.batch
    kernel = layout.reader.family.batch(
        Columns([variables.columns[variable] for variable in numeric]),
        np.array([feature_of[variable, None] for variable in numeric], np.intp),
        levels,
        trials.means,
        trials.factors,
    )
    offset = np.zeros(len(y)) if rows.offset is None else rows.offset
    sums = kernel.evaluate(
        y, offset, rows.weights, cells, order, trials.coefs, trials.counts, trials.n_hessians
    )
    return sums_by(cells, rows.weights, len(trials.counts)), *sums


def _add(one: tuple[Floats, ...] | None, other: tuple[Floats, ...] | None) -> tuple[Floats, ...] | None:
    return tuple(map(np.add, one, other)) if one and other else one or other
