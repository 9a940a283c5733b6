"""Turns a call on a tall table into one on its equivalent rows, or says which option forbids that."""

from collections.abc import Iterator
from functools import partial
from numbers import Integral
from typing import Any, Literal, TypeAlias

import numpy as np

from varsel._data.families import family_named
from varsel._data.families.family import Family
from varsel._data.frames import values_of
from varsel._data.large.kinds import fits_easily, is_dask_array, require_loadable
from varsel._data.needs import check_needs
from varsel._data.observations import ByRow
from varsel._data.pairs import checked_pairs, is_splitter, split_by
from varsel._data.tall.assignment import MOST_PATTERNS, Assignment, Patterns, find_patterns
from varsel._data.tall.equivalent import observations_of
from varsel._data.tall.likelihood import Layout, evaluate
from varsel._data.tall.reading import Y_IS_NEEDED, Reader, with_named_columns
from varsel._data.tall.sources import Chunk, Source, joined, source_of
from varsel._data.tall.sums import merge_sums, sum_chunk
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.options import check_choice, check_count, check_random_state
from varsel._runtime.workers import check_workers

# What a method does with rows: it only fits them, tunes on folds of them, or resamples them or judges them
# by their spread.
Use: TypeAlias = Literal["fits", "tunes", "resamples", "judges"]

_FEWEST_FOR_RESAMPLES = 30
_DOUBLINGS = {"fits": 0, "tunes": 2, "resamples": 2, "judges": 3}


def on_sums(method: str, options: dict[str, Any], use: Use, takes_likelihoods: bool) -> dict[str, Any]:
    """The options of the new call. They stay as they are for a small array that must be loaded."""
    X, family = options["X"], family_named(options.get("family", defaults.FAMILY))
    check_needs(method, family)
    check_choice("missing", options.get("missing", defaults.MISSING), "error", "drop", "impute")
    if obstacle := _obstacle(options, family, takes_likelihoods):
        require_loadable("X", X, method, obstacle)
        return options
    workers = check_workers(options.get("n_jobs", 1), options.get("client"), options.get("progress", False))
    given = ByRow(*map(options.get, ByRow._fields))
    source = source_of(X, given, workers.n_jobs, options.get("client"), workers.progress)
    if not (family.is_least_squares or source.can_repeat):
        raise TypeError(
            f"family={family.name!r} takes several passes over X, but an iterator can be read only once; "
            "pass a Dask frame, or an object whose __iter__ starts anew"
        )
    cv, patterns = options.get("cv"), None
    if not (cv is None or isinstance(cv, Integral)):
        if isinstance(cv, Iterator) and is_dask_array(X) and fits_easily(X.shape):
            cv = options["cv"] = list(cv)  # it may yet be needed again
        if not (patterns := _patterns(cv, source)):
            require_loadable("X", X, method, f"a cv that divides the rows in over {MOST_PATTERNS} ways")
            return options
        source.patterns = patterns.by_row
    return options | _summed(source, Reader(method, family, options.get("missing")), options, use, patterns)


def _summed(
    source: Source, reader: Reader, options: dict[str, Any], use: Use, patterns: Patterns | None
) -> dict[str, Any]:
    """The options that change."""
    rng = check_random_state(options.get("random_state"))
    assignment = _assignment(options, use, int(rng.integers(2**63)), patterns)
    sums = source.reduce(partial(sum_chunk, reader, assignment), partial(merge_sums, assignment))
    with blas_threads(1):
        data, keys = observations_of(sums, reader, options, source.n_passes)
    assert sums.moments and data.cells
    if patterns and len(patterns.by_row) > sums.census.n_read:
        raise ValueError(f"cv has a row index outside 0 to {sums.census.n_read - 1}")
    changes: dict[str, Any] = {"y": data.response.y, "random_state": rng, "noise": "normal"}
    if patterns:
        pairs = patterns.pairs(data.cells.numbers % assignment.n_patterns)
        changes["cv"] = [pair for pair in pairs if all(map(len, pair))]
        if not changes["cv"]:
            raise ValueError("cv has no split with positive weight in both its training and its test rows")
    if not reader.family.is_least_squares:
        layout, weights = Layout(reader, assignment, keys, data.response.classes), sums.moments.weights
        in_passes = partial(evaluate, source, layout, weights, data.weights.sum() / weights.sum())
        data = data._replace(cells=data.cells._replace(evaluate=in_passes))
    if "noise" in options:
        check_choice("noise", options["noise"], "learned", "normal")
        notes = (*data.gaps.notes, "the noise is taken as normal, as sums do not show its tails")
        data = data._replace(gaps=data.gaps._replace(notes=notes))
    return {"X": data} | {name: value for name, value in changes.items() if name in options}


def _obstacle(options: dict[str, Any], family: Family, takes_likelihoods: bool) -> str:
    """The option that needs the rows themselves; empty if there is none."""
    loss, is_linear = options.get("loss"), family.is_least_squares
    is_deviance = loss is None or (isinstance(loss, str) and family.losses.get(loss, loss) is None)
    obstacles = {
        f"family={family.name!r}": not (is_linear or (takes_likelihoods and family.batch)),
        'missing="impute"': options.get("missing") == "impute",
        f"loss={loss!r}" if isinstance(loss, str) else "a loss of your own": not is_deviance,
        "group_copies=False": not options.get("group_copies", True),
        f"positive and family={family.name!r}": not is_linear and options.get("positive"),
        f"validation and family={family.name!r}": not is_linear and options.get("validation") is not None,
    }
    return next((option for option, is_met in obstacles.items() if is_met), "")


def _assignment(options: dict[str, Any], use: Use, seed: int, patterns: Patterns | None) -> Assignment:
    cv, n_patterns = options.get("cv"), patterns.counts.shape[2] if patterns else 1
    fewest = (
        1 if use == "fits" else check_count("cv", cv, 2) if isinstance(cv, Integral) else defaults.N_FOLDS
    )
    if use in ("resamples", "judges"):
        subsamples = check_count("n_subsamples", options.get("n_subsamples", 1))
        fewest = fewest * -(-max(_FEWEST_FOR_RESAMPLES, 2 * subsamples) // fewest)
    # Few clusters would often share a cell.
    doublings = (
        _DOUBLINGS[use] if options.get("clusters") is None or use == "fits" else max(_DOUBLINGS.values()) + 1
    )
    return Assignment(seed, -(-fewest // max(n_patterns - 1, 1)), doublings, n_patterns)


def _patterns(cv: Any, source: Source) -> Patterns | None:
    """None if there are too many. A splitter gets y and the clusters, and an X without columns."""
    if not is_splitter(cv):
        return find_patterns(checked_pairs(cv, source.locate_rows()))
    y, clusters = source.given.y, source.given.clusters
    if y is not None and not (isinstance(y, str) or isinstance(clusters, str)):
        y, clusters = (None if one is None else np.asarray(one) for one in (y, clusters))
        source.locate_rows()
    elif source.can_repeat:
        parts = joined(_for_splitter, source)
        source.locate_rows(tuple(len(part[0]) for part in parts))
        y, clusters = (None if own[0] is None else np.concatenate(own) for own in zip(*parts, strict=True))
    else:
        raise TypeError(
            f"cv={type(cv).__name__} must know the rows before they are read, but an iterator can be read "
            "only once; pass its (train, test) pairs, or a number of folds"
        )
    assert y is not None
    return find_patterns(checked_pairs(split_by(cv, np.empty((len(y), 0)), y, clusters), len(y)))


def _for_splitter(chunk: Chunk) -> list[Any]:
    given = with_named_columns(chunk)[1]
    if given.y is None:
        raise TypeError(Y_IS_NEEDED)
    return [None if one is None else np.asarray(values_of(one)).ravel() for one in (given.y, given.clusters)]
