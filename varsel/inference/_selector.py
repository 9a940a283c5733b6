"""Calls a selector that the user supplied, on some of the rows."""

import inspect
from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varsel._data.arrays import as_column, as_table, check_same_index
from varsel._data.factors import FeatureNames, coded
from varsel._data.families import FamilyName, family_named
from varsel._data.families.family import Family
from varsel._data.families.guess import suggested_family
from varsel._data.frames import declared_order, take_rows
from varsel._data.input import as_offset, check_clusters, check_weights
from varsel._data.problem import Clusters
from varsel._data.responses.response import Response
from varsel._data.responses.survival import n_survival_columns
from varsel._data.tables.table import Table
from varsel._runtime import defaults
from varsel._tuning.units import Units, response_units
from varsel._typing import Floats, Indices, Names, Ties

Selector: TypeAlias = Callable[..., Any]


class Caller(NamedTuple):
    """A selector with its data. A frame stays one, so options may name its columns, and y may hold labels.

    A frame with factors is coded once, so that every part of its rows has the same features.
    """

    selector: Selector
    X: Any
    y: Any
    table: Table
    response: Response
    weights: Floats | None
    names: Names | None
    clusters: Clusters | None
    family: Family
    offset: Floats | None
    strata: NDArray[Any] | None

    @property
    def rows(self) -> Indices:
        return np.arange(len(self.response.y)) if self.weights is None else np.flatnonzero(self.weights)

    @property
    def _by_row(self) -> dict[str, NDArray[Any]]:
        """The options that belong to the model, and must follow the rows."""
        options = {"offset": self.offset, "strata": self.strata}
        return {name: values for name, values in options.items() if values is not None}

    def units(self) -> Units:
        return response_units(self.family, self.response, self.rows, self.clusters)

    def column_scales(self) -> Floats:
        n = len(self.response.y)
        weights = np.ones(n) if self.weights is None else self.weights
        return self.table.design(np.zeros(n), weights, True).column_scales()

    def with_selector(self, selector: Selector) -> "Caller":
        caller = self._replace(selector=selector)
        for option in ("sample_weight", "clusters", "strata"):
            if caller.fixed(option) is not None:
                raise ValueError(f"give {option} directly, not through selector, so that it follows the rows")
        for option, values in {"sample_weight": self.weights, **self._by_row}.items():
            if values is not None and not caller.accepts(option):
                raise TypeError(f"{option} was given, but selector has no such argument")
        return caller if self.family.is_least_squares else caller.with_option("family", self.family.name)

    def with_option(self, option: str, value: Any) -> "Caller":
        """Unless the selector has no such option, or has it fixed."""
        is_open = self.accepts(option) and self.fixed(option) is None
        return self._replace(selector=partial(self.selector, **{option: value})) if is_open else self

    def accepts(self, option: str) -> bool:
        try:
            return option in inspect.signature(self.selector).parameters
        except ValueError:  # some compiled functions have no signature
            return False

    def fixed(self, option: str) -> Any:
        """The value that functools.partial gave this option, if any."""
        return self.selector.keywords.get(option) if isinstance(self.selector, partial) else None

    def on_rows(self, rows: Indices, seed: int, *, as_weights: bool) -> Any:
        """`as_weights` passes all rows, weighted by their counts in `rows`. Otherwise only those go."""
        options: dict[str, Any] = {}
        if self.accepts("random_state") and self.fixed("random_state") is None:
            options["random_state"] = seed
        if self.clusters and self.accepts("clusters"):
            options["clusters"] = self.clusters.labels if as_weights else self.clusters.labels[rows]
        options |= {name: values if as_weights else values[rows] for name, values in self._by_row.items()}
        if as_weights:
            counts = np.bincount(rows, minlength=len(self.response.y))
            weights = counts if self.weights is None else counts * self.weights
            return self.selector(
                self._coded(_read_only(self.X)), _read_only(self.y), sample_weight=weights, **options
            )
        if self.fixed("offset") is not None or _names_rows(self.fixed("cv")):
            raise ValueError(
                "selector has an offset or cv pairs for all rows, but is given only some of them"
            )
        if self.weights is not None:
            options["sample_weight"] = self.weights[rows]
        return self.selector(self.take(rows), take_rows(self.y, rows), **options)

    def take(self, rows: Indices | None) -> Any:
        """None stands for all rows."""
        return self._coded(self.X if rows is None else take_rows(self.X, rows))

    def _coded(self, X: Any) -> Any:
        return coded(X, self.names) if isinstance(self.names, FeatureNames) else X


def check_selector(
    selector: Selector,
    X: ArrayLike,
    y: ArrayLike,
    sample_weight: ArrayLike | None,
    clusters: ArrayLike | None,
    family: FamilyName | None = None,
    offset: ArrayLike | None = None,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
) -> Caller:
    """Without `family`, it is the one fixed in the selector, or else that of y if y is no set of numbers."""
    if not callable(selector):
        raise TypeError(f"selector must be a function of (X, y), such as varsel.solar, got {selector!r}")
    table, names = as_table("X", X)
    for name, vector in {"y": y, "sample_weight": sample_weight, "offset": offset, "strata": strata}.items():
        check_same_index(name, vector, "X", X)
    n, is_survival = table.shape[0], n_survival_columns(y)
    weights = None if sample_weight is None else check_weights("sample_weight", sample_weight, n)
    labels: Any = None if is_survival else as_column("y", y, n, "row of X")
    family = family or (selector.keywords.get("family") if isinstance(selector, partial) else None)
    family = family or (suggested_family(y) if labels is None or labels.dtype.kind in "OUS" else "gaussian")
    kind = family_named(family, ties)
    response = kind.response("y", y, n, "row of X", strata)
    if kind.n_nuisance(response) and declared_order(y) is not None:  # an array would lose it
        labels = y
    caller = Caller(
        selector,
        table.matrix() if names is None or isinstance(names, FeatureNames) else X,
        response.as_numbers() if labels is None else labels,
        table,
        response,
        weights,
        names,
        check_clusters(clusters, X, n),
        kind,
        as_offset("offset", offset, n, kind),
        None if strata is None else as_column("strata", strata),
    )
    caller = caller.with_selector(selector)
    return caller if ties == defaults.TIES else caller.with_option("ties", ties)


def _read_only(data: Any) -> Any:
    if isinstance(data, np.ndarray):
        data = data.view()
        data.flags.writeable = False
    return data


def _names_rows(cv: object) -> bool:
    return cv is not None and not isinstance(cv, Integral) and not hasattr(cv, "split")
