"""Calls a selector that the user supplied, on some of the rows."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from varsel._data.arrays import as_column
from varsel._data.factors import Coding, FeatureNames, coded
from varsel._data.factors.references import RESPONSE, split_reference
from varsel._data.families import FamilyName, family_named
from varsel._data.families.guess import suggested_family
from varsel._data.frames import declared_order, take_rows
from varsel._data.gaps.imputations import first_table
from varsel._data.gaps.imputer import Imputer
from varsel._data.needs import check_needs
from varsel._data.observations import ByRow, Observations, check_observations
from varsel._data.responses.survival import n_survival_columns
from varsel._runtime import defaults
from varsel._runtime.warnings import without_doubts
from varsel._tuning.units import Units, response_units
from varsel._typing import Floats, Indices, Missing, Predictors, Reference, Ties

Selector: TypeAlias = Callable[..., Any]


class Caller(NamedTuple):
    """A selector with its data. A frame stays one, so options may name its columns, and y may hold labels.

    A frame with factors is coded once, so that every part of its rows has the same features.
    """

    selector: Selector
    data: Observations
    X: Any  # None if it has gaps to impute
    y: Any
    ties: Ties
    reference: Reference | None  # of y

    @property
    def rows(self) -> Indices:
        return np.flatnonzero(self.data.weights)

    @property
    def _weights(self) -> Floats | None:
        return None if self.data.given.sample_weight is None else self.data.weights

    @property
    def _by_row(self) -> dict[str, NDArray[Any]]:
        """The options that belong to the model, and must follow the rows."""
        strata = self.data.given.strata
        options = {
            "offset": self.data.offset,
            "strata": None if strata is None else as_column("strata", strata),
        }
        return {name: values for name, values in options.items() if values is not None}

    def units(self) -> Units:
        return response_units(self.data.family, self.data.response, self.rows, self.data.clusters)

    def with_selector(self, selector: Selector) -> "Caller":
        caller, family = self._replace(selector=selector), self.data.family
        for option in ("sample_weight", "clusters", "strata"):
            if caller.fixed(option) is not None:
                raise ValueError(f"give {option} directly, not through selector, so that it follows the rows")
        for option, values in {"sample_weight": self._weights, **self._by_row}.items():
            if values is not None and not caller.accepts(option):
                raise TypeError(f"{option} was given, but selector has no such argument")
        if self.reference is not None and caller.accepts("reference"):
            caller = caller._replace(selector=partial(selector, reference=self.reference))
        elif self.reference and family.has_one_output:  # then the positive class must sort last
            caller = caller._replace(y=self.data.response.y)
        caller = caller if self.ties == defaults.TIES else caller.with_option("ties", self.ties)
        return caller if family.is_least_squares else caller.with_option("family", family.name)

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
        return _fixed(self.selector, option)

    def draw(
        self, imputer: Imputer | None, rows: Indices, count: int, rng: np.random.Generator
    ) -> Floats | None:
        """Imputations from these rows alone, which may repeat."""
        weights = self.data.weights * np.bincount(rows, minlength=len(self.data.weights))
        return imputer.draw(weights, count, int(rng.integers(2**63))) if imputer else None

    def on_rows(
        self, rows: Indices, seed: int, draws: Floats | None = None, *, as_weights: bool
    ) -> list[Any]:
        """`as_weights` passes all rows, weighted by their counts in `rows`. Otherwise only those go.

        There is one fit, unless the selector cannot take gaps; it then gets each of the `draws` in turn.
        """
        options: dict[str, Any] = {}
        clusters, weights, raw = self.data.clusters, self._weights, self.data.raw
        if self.accepts("random_state") and self.fixed("random_state") is None:
            options["random_state"] = seed
        if clusters and self.accepts("clusters"):
            options["clusters"] = clusters.labels if as_weights else clusters.labels[rows]
        options |= {name: values if as_weights else values[rows] for name, values in self._by_row.items()}
        if as_weights:
            options["sample_weight"] = np.bincount(rows, minlength=len(raw.values)) * (
                1 if weights is None else weights
            )
        elif self.fixed("offset") is not None or _names_rows(self.fixed("cv")):
            raise ValueError(
                "selector has an offset or cv pairs for all rows, but is given only some of them"
            )
        elif weights is not None:
            options["sample_weight"] = weights[rows]

        def part(data: Any) -> Any:
            return _read_only(data) if as_weights else take_rows(data, rows)

        if not self.data.has_gaps:
            tables = [self._coded(part(self.X))]
        elif self.accepts("missing"):
            raw = raw if draws is None else replace(raw, draws=draws)
            tables, options["missing"] = [raw if as_weights else raw.take(rows)], "impute"
            options |= {} if raw.draws is None else {"n_imputations": None}
        elif draws is None:
            raise TypeError(
                "X has gaps, but the method has no option missing; fix its options with functools.partial"
            )
        else:
            tables = [self._coded(part(raw.completed(drawn).table().matrix())) for drawn in draws]
        with without_doubts():
            return [self.selector(table, part(self.y), **options) for table in tables]

    def _coded(self, X: Any) -> Any:
        names = self.data.raw.names
        if names is None or not isinstance(X, np.ndarray):
            return X
        return coded(
            X,
            names if isinstance(names, FeatureNames) else Coding(names, (None,) * len(names)).feature_names(),
        )


def check_selector(
    method: str,
    selector: Selector,
    X: Predictors,
    given: ByRow,
    family: FamilyName | None,
    ties: Ties,
    missing: Missing,
    n_imputations: int | None,
    reference: Reference | None,
) -> Caller:
    """`family`, `missing` and `reference` are by default those fixed in the selector.

    Failing that, the family is that of y, if y is no set of numbers.
    """
    if not callable(selector):
        raise TypeError(f"selector must be a function of (X, y), such as varsel.solar, got {selector!r}")
    missing = (_fixed(selector, "missing") or missing) if missing == "error" else missing
    reference = _fixed(selector, "reference") if reference is None else reference
    check_needs(
        method, kind := family_named(family or _fixed(selector, "family") or _family_of(given.y), ties)
    )
    data = check_observations(method, X, given, kind, missing, n_imputations, reference)
    labels = split_reference(reference, data.raw.variables, given.y)[1]
    own = None if reference is None else dict(zip([RESPONSE], labels, strict=False))
    return Caller(selector, data, _for_selector(X, data), _labels(data), ties, own).with_selector(selector)


def _family_of(y: Any) -> FamilyName:
    values = y.data if isinstance(y, np.ma.MaskedArray) else y
    has_numbers = not n_survival_columns(y) and as_column("y", values).dtype.kind not in "OUS"
    return "gaussian" if has_numbers else suggested_family(y)


def _for_selector(X: Any, data: Observations) -> Any:
    raw = data.raw
    if data.has_gaps:
        return None
    if raw.names is None or isinstance(raw.names, FeatureNames) or data.gaps.variants:
        return raw.table().matrix()
    frame = first_table(X)
    return frame if data.gaps.kept is None else take_rows(frame, np.flatnonzero(data.gaps.kept))


def _labels(data: Observations) -> Any:
    y = data.given.y
    if n_survival_columns(y):
        return data.response.as_numbers()
    has_order = (
        data.family.n_nuisance(data.response) and declared_order(y) is not None
    )  # an array would lose it
    return y if has_order else as_column("y", y)


def _fixed(selector: Selector, option: str) -> Any:
    """The value that functools.partial gave this option, if any."""
    return selector.keywords.get(option) if isinstance(selector, partial) else None


def _read_only(data: Any) -> Any:
    if isinstance(data, np.ndarray):
        data = data.view()
        data.flags.writeable = False
    return data


def _names_rows(cv: object) -> bool:
    return cv is not None and not isinstance(cv, Integral) and not hasattr(cv, "split")
