"""The level, or the class of y, against which the others are reported."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from varsel._data.factors.coding import Factor, FeatureNames, chosen_references, coding_of, factors_of
from varsel._data.factors.reading import places_among
from varsel._data.faults.refusals import quoted
from varsel._data.frames import column_names
from varsel._data.responses.response import Response
from varsel._data.tables.raw import RawTable
from varsel._runtime.report import listing
from varsel._typing import Floats, Labels, Mask, Names, Reference

RESPONSE = ...  # a key for y that no column can have


def split_reference(
    reference: Reference | None, variables: Names | None, y: Any
) -> tuple[dict[int, Any], list[Any]]:
    """The levels by variable, and any label for y."""
    if reference is None:
        return {}, []
    if not isinstance(reference, Mapping):
        raise TypeError(
            f'reference must be a dict such as {{"arm": "placebo", "y": "no"}}, got {reference!r}'
        )
    own = column_names(y) or [getattr(y, "name", None)]
    levels, labels = {}, []
    for key, value in reference.items():
        places = [place for place, name in enumerate(variables or ()) if name == str(key)]
        if len(places) > 1:
            raise ValueError(f"reference names {key!r}, but X has several columns of that name")
        if places:
            levels[places[0]] = value
        elif key is RESPONSE or str(key) in ("y", *map(str, filter(None, own))):
            labels.append(value)
        else:
            raise ValueError(f"reference names {key!r}, which is neither a column of X, nor 'y' or its name")
    if len(labels) > 1:
        raise ValueError("reference names y more than once")
    return levels, labels


def with_references(raw: RawTable, wanted: dict[int, Any]) -> RawTable:
    coding, factors, places = coding_of(raw.names), dict(factors_of(raw.names)), {}
    levels = list(raw.levels)
    for variable, level in wanted.items():
        label, own = (raw.variables or ())[variable], levels[variable]
        if own is None:
            raise ValueError(
                f'reference names {label!r}, which holds numbers; astype("category") makes it a factor'
            )
        code = _place_of(level, own, f"level of {label!r}")
        if len(own) == 2 and code:
            levels[variable], places[variable], code = own[::-1], np.array([1, 0]), 0
        factors[variable] = factors[variable]._replace(reference=code, is_chosen=True)
    if not (coding and wanted):
        return raw
    return raw.recoded(coding._replace(levels=tuple(levels)).feature_names(factors), places)


def with_reference_class(response: Response, label: Any, *, is_first: bool) -> Response:
    """If it `is_first`, the classes are two, and the other becomes the positive one."""
    classes = response.classes or ()
    code = _place_of(label, classes, "class of y")
    if is_first:
        return replace(response, y=1 - response.y, classes=classes[::-1]) if code else response
    return replace(response, reference=code)


def with_counts(raw: RawTable, weights: Floats, counts: Floats, outcomes: list[Mask]) -> RawTable:
    """Each factor's rows by level, and its commonest level as the reference unless the user chose one.

    A level that lacks one of the `outcomes` is passed over, as all comparisons with it are infinite.
    """
    if not (coding := coding_of(raw.names)) or raw.ready:
        return raw
    factors = {}
    for variable, levels in enumerate(coding.levels):
        if not levels:
            continue
        factor = factors_of(raw.names).get(variable, Factor())
        codes, size = np.nan_to_num(raw.values[:, variable], nan=len(levels)).astype(np.intp), len(levels)
        totals, rows, *by_outcome = (
            np.bincount(codes, one, size)[:size]
            for one in (weights, counts, *(weights * one for one in outcomes))
        )
        is_usable = np.all([totals, *by_outcome], axis=0)
        commonest = int(np.argmax(totals + weights.sum() * is_usable)) if size > 2 else 0
        factors[variable] = factor._replace(
            reference=factor.reference if factor.is_chosen else commonest,
            counts=tuple(map(round, rows.tolist())),
            shares=tuple((totals / (totals.sum() or 1)).tolist()),
        )
    return raw.recoded(coding.feature_names(factors), {})


def without_absent_levels(raw: RawTable) -> RawTable:
    """As if only these rows had been read."""
    if not (coding := coding_of(raw.names)) or raw.ready:
        return raw
    levels, places = list(coding.levels), {}
    for variable, own in enumerate(coding.levels):
        codes = raw.values[:, variable]
        if raw.draws is not None:
            codes = np.append(codes, raw.draws[:, raw.gaps[1] == variable])
        if own and not (is_present := np.isin(np.arange(len(own)), codes)).all() and is_present.any():
            levels[variable] = tuple(level for level, kept in zip(own, is_present, strict=True) if kept)
            places[variable] = np.cumsum(is_present) - 1
    return raw.recoded(coding._replace(levels=tuple(levels)).feature_names(factors_of(raw.names)), places)


def with_imputed_shares(raw: RawTable, draws: Floats, weights: Floats) -> Names | None:
    """The names, with each level's share of the completed rows. The counts stay those observed."""
    if not (coding := coding_of(raw.names)):
        return raw.names
    (rows, variables), factors = raw.gaps, dict(factors_of(raw.names))
    for variable in set(variables.tolist()) & set(factors):
        own, shares = variables == variable, np.array(factors[variable].shares)
        lost = weights[rows[own]] / weights.sum()
        drawn = np.bincount(draws[:, own].astype(np.intp).ravel(), np.tile(lost, len(draws)), len(shares))
        shares = shares * (1 - lost.sum()) + drawn / len(draws)
        factors[variable] = factors[variable]._replace(shares=tuple(shares.tolist()))
    return coding.feature_names(factors)


def without_shares(names: FeatureNames, features: tuple[int, ...]) -> FeatureNames:
    """With these levels of factors of several left out of their averages."""
    owners, starts, factors = names.coding.owners(), names.coding.starts(), dict(names.factors)
    for variable in set(owners[list(features)].tolist()):
        if (width := starts[variable + 1] - starts[variable]) > 1:
            shares = factors[variable].shares * ~np.isin(starts[variable] + np.arange(width), features)
            if shares.any():
                factors[variable] = factors[variable]._replace(shares=tuple((shares / shares.sum()).tolist()))
    return names.coding.feature_names(factors)


def against_chosen(
    names: Names | None, response: Response, coefs: Floats, intercepts: Any
) -> tuple[Floats, Any]:
    """The same fit with 0 for each reference that the user chose. Any classes are the last axis but one."""
    coefs = coefs.copy()
    for levels, reference in chosen_references(names):
        shift = coefs[..., [reference]]
        with np.errstate(invalid="ignore"):
            coefs[..., levels] -= shift
        coefs[..., reference], intercepts = 0, intercepts + shift[..., 0]
    if (code := response.reference) is not None:
        coefs, intercepts = coefs - coefs[..., [code], :], intercepts - intercepts[..., [code]]
    return coefs, intercepts


def _place_of(value: Any, levels: Labels, noun: str) -> int:
    if not (place := places_among([value], levels)[0]) >= 0:
        shown = listing(list(map(quoted, levels)), 20)
        raise ValueError(f"reference has {quoted(value)}, which is no {noun}; the rows have {shown}")
    return int(place)
