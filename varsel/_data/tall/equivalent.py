"""Turns the sums of a tall table into observations: a few rows for each cell, with the same sums.

For a cell's weight W, means m and centred products S = R'R, they are m + sqrt(k / W) Q R. The k rows of Q
have orthonormal columns that each add up to 0, and each row has the weight W / k.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from varsel._data.factors import Coding, Factor, coding_of
from varsel._data.factors.references import split_reference, with_counts, with_references
from varsel._data.faults.doubts import warn_of_odd_levels
from varsel._data.gaps.treatment import Treatment, dropping_note
from varsel._data.large.cells import CellRows
from varsel._data.observations import ByRow, Observations, against_reference
from varsel._data.problem import Clusters
from varsel._data.responses.response import Response
from varsel._data.tables.dense import DenseTable
from varsel._data.tables.raw import RawTable
from varsel._data.tall.census import RESPONSE, Census, Key
from varsel._data.tall.reading import Reader
from varsel._data.tall.sums import Moments, Sums
from varsel._runtime.warnings import doubt
from varsel._typing import Floats, Indices, Labels, Names

_DEPENDENT = (
    1e-12  # the share of a column's squares that others may leave, where sums cannot tell it from none
)
_ROWS_A_COLUMN = 8  # in all cells together, so that no method takes the table for one with few rows


def observations_of(
    sums: Sums, reader: Reader, options: dict[str, Any], n_passes: int
) -> tuple[Observations, list[Key]]:
    """And the variable and level of each column. `options` are the method's."""
    census, gaps = sums.census, Treatment(options.get("missing", "error"))
    if n_dropped := census.n_read - census.n_kept:
        gaps = gaps._replace(notes=(dropping_note(n_dropped, census.n_read, census.gaps, can_impute=False),))
    if sums.moments is None:
        raise ValueError("X must have at least one row, but all its chunks are empty")
    if not sums.moments.weights.any():
        raise ValueError("sample_weight must have at least one positive value, but every weight is zero")
    census.check_factors()
    for message, _ in census.doubts:
        doubt(message)
    wanted, labels = split_reference(
        options.get("reference"), census.names, SimpleNamespace(name=census.y_name)
    )
    names = _feature_names(census, sums.moments, wanted)
    coding, classes = coding_of(names), _classes(census, reader, labels)
    keys = coding.features() if coding else [(variable, None) for variable in range(census.n_variables)]
    moments = sums.moments.on((*keys, (RESPONSE, classes and classes[1])))
    rows, numbers = _equivalent_rows(moments)
    sizes, total = np.bincount(numbers, minlength=len(moments.weights))[numbers], moments.weights.sum()
    # As in memory, whole weights count rows, and others only compare them.
    sample_size = moments.n_rows.sum() if census.n_fractions else total
    cells = CellRows(
        numbers,
        moments.n_rows[numbers] / sizes,
        len(moments.weights),
        census.n_kept,
        n_dropped,
        not census.n_fractions,
        float(total**2 / census.squared_weights / sample_size) if census.n_fractions else 1.0,
        n_passes,
        mean_exposure=None if options.get("offset") is None else census.exposure / total,
    )
    y, weights = rows[:, -1].copy(), moments.weights[numbers] * (sample_size / total) / sizes
    clusters = None if options.get("clusters") is None else Clusters(numbers, numbers)
    raw = RawTable.of(DenseTable(rows[:, :-1]), names)
    return Observations(
        raw, ByRow(y), reader.family, Response(y, classes), weights, None, clusters, gaps, cells
    ), keys


def _classes(census: Census, reader: Reader, labels: list[Any]) -> Labels | None:
    """Checked, and with the reference first."""
    found = np.array([*census.levels().get(RESPONSE, ()), None], object)[:-1]
    response = (
        reader.family.response("y", found, len(found), "class") if len(found) else Response(np.empty(0))
    )
    return against_reference(response, labels, reader.family).classes


def _feature_names(census: Census, moments: Moments, wanted: dict[int, Any]) -> Names | None:
    """A table with one row for each level gives the factors their references and counts."""
    levels = {variable: counts for variable, counts in census.levels().items() if variable != RESPONSE}
    if not (census.names and (levels or wanted)):
        return census.names
    warn_of_odd_levels("X", {(census.names[one], one in census.declared): own for one, own in levels.items()})
    coding = Coding(
        census.names,
        tuple(tuple(sorted(levels[one])) if one in levels else None for one in range(census.n_variables)),
    )
    keys = [(variable, level) for variable, own in enumerate(coding.levels) for level in own or ()]
    codes = np.full((len(keys), census.n_variables), np.nan)
    for variable, own in enumerate(coding.levels):
        codes[[key[0] == variable for key in keys], variable] = np.arange(len(own or ()))
    totals = dict(zip(moments.keys, (moments.weights @ moments.means).tolist(), strict=True))
    weights = np.array([totals[key] for key in keys])
    counts = np.array([census.counted[key] for key in keys], float) if census.n_fractions else weights.round()
    names = coding.feature_names({variable: Factor(census.declared.get(variable, ())) for variable in levels})
    raw = with_references(RawTable(codes, names), wanted)
    return with_counts(raw, weights if census.n_fractions else counts, counts, []).names


def _equivalent_rows(moments: Moments) -> tuple[Floats, Indices]:
    """Column-major, with each one's cell."""
    width, occupied = len(moments.keys), np.flatnonzero(moments.n_rows)
    most = max(width + 1, -(-_ROWS_A_COLUMN * width // len(occupied)))
    sizes = np.minimum(moments.n_rows, most).astype(np.intp)
    rows, ends = np.empty((sizes.sum(), width), order="F"), np.cumsum(sizes)
    typical = np.median(moments.means[occupied], axis=0)
    for cell in occupied.tolist():
        weight, means, size = moments.weights[cell], moments.means[cell], sizes[cell]
        spread = np.zeros((size, width))
        factor = _factor(moments.products[cell] / weight, means - typical)[: size - 1]
        spread[: len(factor)] = factor
        if size > 1:  # the reflection that takes the last row, which is 0, to the constant vector
            axis = np.eye(1, size, size - 1)[0] - size**-0.5
            spread -= np.outer(axis * (2 / (axis @ axis)), axis @ spread)
        rows[ends[cell] - size : ends[cell]] = means + np.sqrt(size) * spread
    return rows, np.repeat(np.arange(len(sizes)), sizes)


def _factor(covariances: Floats, offsets: Floats) -> Floats:
    """R, with a row for each dimension that is more than rounding. That grows with a cell's offset."""
    from scipy.linalg.lapack import dpstrf

    variances = np.maximum(np.diag(covariances), 0)
    scales = np.hypot(np.sqrt(variances), offsets) * (variances > 0)
    units = np.divide(1, scales, out=np.zeros(len(scales)), where=scales > 0)
    scaled = covariances * units * units[:, np.newaxis]
    if not np.diag(scaled).max() > _DEPENDENT:
        return np.empty((0, len(scales)))
    upper, pivots, rank, _ = dpstrf(scaled, tol=_DEPENDENT)
    return np.asarray(np.triu(upper[:rank])[:, np.argsort(pivots)] * scales)
