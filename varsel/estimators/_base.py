"""Turns a function that returns a Selection into a scikit-learn selector."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.validation import check_is_fitted, validate_data

from varsel._data.arrays import check_same_columns
from varsel._data.families import FAMILIES
from varsel._data.families.family import Task
from varsel._data.frames import (
    column_names,
    declared_order,
    refuse_lazy,
    row_labels,
    values_of,
    without_row_labels,
)
from varsel._data.gaps.imputations import Imputations, first_table
from varsel._data.genotypes.genotypes import Genotypes
from varsel._data.large.kinds import require_loadable
from varsel._data.needs import with_families
from varsel._results.selection import Selection
from varsel._runtime.descriptions import documented, show_plain_methods
from varsel._typing import Missing, Names, Reference

_Class = TypeVar("_Class", bound="type[Base]")

SAME: Any = object()  # stands for the function's own default

_EXAMPLE = """\
Attributes
----------
result_ : Selection
    After `fit`, the method's result, with its evidence, `summary()` and `to_frame()`.

Examples
--------
>>> import numpy as np
>>> import varsel
>>> X = varsel.datasets.make_solar(120, 20, random_state=0).X
>>> y = 2 * X[:, 0] + np.random.default_rng(1).normal(size=120)
>>> model = varsel.estimators.{name}({options}).fit(X, {y})
>>> model.result_.selected[0]
'x0'"""


@dataclass_transform(kw_only_default=True)
def estimator(cls: _Class) -> _Class:
    """Make the fields parameters, described as in the function, and make pickles refer to the public module.

    Defaults stay on the class, so an estimator pickled before a parameter existed still has it.
    """
    for name, option in inspect.signature(cls._method).parameters.items():
        if vars(cls).get(name) is SAME:
            setattr(cls, name, option.default)
    dataclass(eq=False, repr=False, kw_only=True)(cls)
    cls.__module__ = "varsel.estimators"
    show_plain_methods(cls)
    if cls._method.__doc__ is None:  # under python -OO
        return cls
    cls.__doc__ = _with_method_and_example(cls, inspect.cleandoc(cls.__doc__ or ""))
    documented(cls._method)(cls)
    if cls._tasks:
        cls.__doc__ = with_families(cls.__doc__, [one for one in FAMILIES.values() if one.task in cls._tasks])
    return cls


def _with_method_and_example(cls: "type[Base]", own: str) -> str:
    """So that the help says what the method does, and need not send its reader to the function."""
    summary, *rest = own.split("\n\n", 1)
    method = inspect.cleandoc(cls._method.__doc__ or "").partition("\n\n")[0]
    seed = "random_state=0" * hasattr(cls, "random_state")
    example = _EXAMPLE.format(name=cls.__name__, options=seed, y=cls._example_y)
    return "\n\n".join([summary, method, *rest, example])


class Base(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    _method: ClassVar[Callable[..., Selection]]
    _example_y: ClassVar[str] = "y"
    _tasks: ClassVar[tuple[Task, ...]] = ()  # of the families that it takes, if not all that its method does
    _unseen_names: Names | None = None  # older versions of scikit-learn miss those of a polars 2 frame
    result_: Selection
    missing: Missing
    reference: Reference | None

    # Groups that are routed to an outer splitter must not be an error here.
    __metadata_request__fit: ClassVar[dict[str, Any]] = {"groups": False}

    @property
    def _task(self) -> Task:
        return "regression"

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        **routed: Any,
    ) -> Self:
        """Run the method. `result_` then holds its Selection, with all its evidence.

        Rows are paired by position, whatever their labels. `groups` has a label for each row, and is the
        function's `clusters`; the estimator's parameter `groups` is about columns. With metadata routing,
        what the splitter in `cv` requests may come under any name.

        `offset` is added to the linear predictor, and predictions then need theirs. `strata` is for "cox".
        """
        options = self.get_params(deep=False)
        require_loadable("X", X, "an estimator")
        refuse_lazy("X", X)
        if isinstance(X, Genotypes):
            raise TypeError("an estimator takes no Genotypes, whose names it would lose; call the function")
        rows, y, sample_weight, groups = map(without_row_labels, (X, y, sample_weight, groups))
        if is_imputed := isinstance(X, Imputations):
            rows, X = Imputations(map(without_row_labels, X.tables)), first_table(X)
        clusters = self._clusters(groups, routed)
        taken = inspect.signature(type(self)._method).parameters
        if "clusters" in taken:
            options["clusters"] = clusters
        for name, values in {"offset": offset, "strata": strata}.items():
            if values is not None and name not in taken:
                raise TypeError(f"{type(self).__name__} takes no {name}")
            options |= {} if values is None else {name: without_row_labels(values)}
        is_frame = column_names(X) is not None
        if not (is_frame or is_imputed) or y is None:  # varsel's own checks name a frame's column
            rows, y = self._checked_arrays(X, y)
        result = self._select(rows, y, sample_weight=sample_weight, **options)
        validate_data(self, X if is_frame or is_imputed else rows, skip_check_array=True)
        is_seen = hasattr(self, "feature_names_in_") or row_labels(X) is not None
        self.result_, self._unseen_names = result, None if is_seen else column_names(X)
        return self

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """The names of the selected columns of X, by default as the fit had them."""
        return super().get_feature_names_out(self._unseen_names if input_features is None else input_features)

    def transform(self, X: Any) -> Any:
        """The selected columns of X. If the fit had factors, a frame stays one, and they stay uncoded."""
        if not self._is_frame_with_factors(X):
            selected = super().transform(X)
            self._check_labels(X)
            return selected
        validate_data(self, X, reset=False, skip_check_array=True)
        self._check_labels(X)
        # scikit-learn can take no columns only from an array or from pandas.
        selected = self._transform(X if len(self.result_.support) else np.empty(X.shape))
        # Its own conversion to pandas would lose the types of polars, and fails on Arrow.
        own_setting = getattr(self, "_sklearn_output_config", {}).get("transform")
        wants_pandas = (own_setting or get_config()["transform_output"]) == "pandas"
        return selected.to_pandas() if wants_pandas and hasattr(type(selected), "to_pandas") else selected

    def inverse_transform(self, X: Any) -> Any:
        """An array with all the columns of the fit, and zeros in those that were not selected."""
        if self._is_frame_with_factors(X):
            X = np.asarray(values_of(X), dtype=object)
        return super().inverse_transform(X)

    def get_metadata_routing(self) -> MetadataRouter:
        """The estimator's own requests, and those of the splitter in `cv`."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        if hasattr(splitter := getattr(self, "cv", None), "split"):
            router.add(splitter=splitter, method_mapping=MethodMapping().add(caller="fit", callee="split"))
        return router

    def _clusters(self, groups: Any, routed: dict[str, Any]) -> Any:
        if not routed:
            return groups
        if not get_config()["enable_metadata_routing"]:
            raise TypeError(f"fit got {', '.join(routed)}, which it takes only with metadata routing enabled")
        for_splitter = process_routing(self, "fit", **routed).get("splitter", {}).get("split", {})
        return without_row_labels(for_splitter.get("groups", groups))

    def _checked_arrays(self, X: Any, y: Any) -> Any:
        """A scratch copy takes the checks, so that a fit that fails leaves the last one whole."""
        check = partial(
            validate_data,
            type(self)(),
            X,
            accept_sparse=["csc", "csr"],
            ensure_min_samples=2,
            ensure_all_finite=self._finiteness,
        )
        # scikit-learn knows no times with events, refuses gaps, and would drop y's name and order.
        is_plain = self._task != "survival" and self.missing == "error" and not self.reference
        return check(y) if y is None or (is_plain and declared_order(y) is None) else (check(), y)

    @property
    def _finiteness(self) -> Any:
        return True if self.missing == "error" else "allow-nan"

    def _is_frame_with_factors(self, X: Any) -> bool:
        check_is_fitted(self)
        return self.result_._coding is not None and column_names(X) is not None

    def _check_labels(self, X: Any) -> None:
        """scikit-learn compares the labels of columns only if they are all strings."""
        if (names := column_names(X)) is not None:
            expected = self.result_.variables if self.result_._names else None
            check_same_columns("X", len(names), names, self.result_._n_variables, expected, "fit")

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        return type(self)._method(X, y, **options)

    def _rows(self, X: Any) -> Any:
        """New rows, after scikit-learn's checks, which a frame of just the selected variables is spared."""
        check_is_fitted(self)
        require_loadable("X", X, "an estimator")
        refuse_lazy("X", X)
        if (names := column_names(X)) is not None:
            is_selected = set(names) == set(self.result_.selected_variables) < set(self.result_.variables)
            if not (self.result_._names and is_selected):
                validate_data(self, X, reset=False, skip_check_array=True)
                self._check_labels(X)
            return X
        if self.result_._coding:  # numbers in an array could be levels or codes
            raise TypeError("the fit had factors, so X must be a frame with the columns of the fit")
        return validate_data(
            self,
            X,
            reset=False,
            accept_sparse=["csc", "csr"],
            ensure_all_finite="allow-nan" if self.result_._filler else self._finiteness,
        )

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.result_._has_variable(self.result_.support)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.required = True
        tags.input_tags.allow_nan = self.missing != "error"
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
