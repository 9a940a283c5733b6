"""Turns a function that returns a Selection into a scikit-learn predictor and selector."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from varsel._data.arrays import as_matrix, check_same_columns
from varsel._data.frames import column_names, without_row_labels
from varsel._results.selection import Selection
from varsel._runtime.descriptions import documented
from varsel._typing import Floats

_Class = TypeVar("_Class", bound="type[Base]")

SAME: Any = object()  # stands for the function's own default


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
    return documented(cls._method)(cls)


class Base(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    _method: ClassVar[Callable[..., Selection]]
    result_: Selection

    # Groups that are routed to an outer splitter must not be an error here.
    __metadata_request__fit: ClassVar[dict[str, Any]] = {"groups": False}

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **routed: Any,
    ) -> Self:
        """Run the method. `result_` then holds its Selection, with all its evidence.

        Rows are paired by position, whatever their labels. `groups` has a label for each row, and is the
        function's `clusters`; the parameter `groups` of solar is about columns. With metadata routing,
        what the splitter in `cv` requests may come under any name.
        """
        options = self.get_params(deep=False)
        rows, y, sample_weight, groups = map(without_row_labels, (X, y, sample_weight, groups))
        clusters = self._clusters(groups, routed)
        if "clusters" in inspect.signature(type(self)._method).parameters:
            options["clusters"] = clusters
        is_frame = column_names(X) is not None
        if not is_frame or y is None:  # varsel's own checks name a frame's column
            # A scratch copy takes the checks, so that a fit that fails leaves the last one whole.
            rows, y = validate_data(type(self)(), X, y, accept_sparse=["csc", "csr"], ensure_min_samples=2)
        result = self._select(rows, y, sample_weight=sample_weight, **options)
        validate_data(self, X if is_frame else rows, skip_check_array=True)
        self.result_ = result
        return self

    def transform(self, X: Any) -> Any:
        """The selected columns of X."""
        selected = super().transform(X)
        self._check_labels(X)
        return selected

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

    def _check_labels(self, X: Any) -> None:
        """scikit-learn compares the labels of columns only if they are all strings."""
        if (names := column_names(X)) is not None:
            check_same_columns("X", len(names), names, self.result_.n_features, self.result_._names, "fit")

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        return type(self)._method(X, y, **options)

    def _rows(self, X: Any) -> Any:
        check_is_fitted(self)
        if column_names(X) is not None:
            validate_data(self, X, reset=False, skip_check_array=True)
            self._check_labels(X)
            return as_matrix("X", X)[0]
        return validate_data(self, X, reset=False, accept_sparse=["csc", "csr"])

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return np.isin(np.arange(self.result_.n_features), self.result_.support)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class Regressor(RegressorMixin, Base):  # type: ignore[misc]
    @property
    def coef_(self) -> Floats:
        return self.result_.coef

    @property
    def intercept_(self) -> float:
        return self.result_.intercept

    def predict(self, X: Any) -> Floats:
        rows = self._rows(X)
        return self.result_.predict(rows)


class Classifier(ClassifierMixin, Base):  # type: ignore[misc]
    @property
    def classes_(self) -> NDArray[Any]:
        return np.array(self.result_.classes)

    @property
    def coef_(self) -> Floats:
        """One row, as in scikit-learn's binary classifiers."""
        return self.result_.coef[np.newaxis]

    @property
    def intercept_(self) -> Floats:
        return np.array([self.result_.intercept])

    def decision_function(self, X: Any) -> Floats:
        """The log-odds of `classes_[1]`."""
        return np.asarray(self._rows(X) @ self.result_.coef + self.result_.intercept)

    def predict_proba(self, X: Any) -> Floats:
        rows = self._rows(X)
        second = self.result_.predict(rows)
        return np.column_stack([1 - second, second])

    def predict(self, X: Any) -> NDArray[Any]:
        is_second = self.decision_function(X) > 0
        return np.asarray(self.classes_[is_second.astype(np.intp)])

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        labels = column_or_1d(y)
        check_classification_targets(labels)
        if (count := len(np.unique(labels))) != 2:
            raise ValueError(
                f"Only binary classification is supported. y has {count} class{'es' * (count > 1)}."
            )
        return super()._select(X, y, family="binomial", **options)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


def expected_failed_checks(estimator: BaseEstimator) -> dict[str, str]:
    """The checks that an estimator cannot meet and why, for scikit-learn's `check_estimator`."""
    options = estimator.get_params()
    if "n_resamples" in options or "n_subsamples" in options:
        reason = "rows are resampled as units, so a row of weight 2 is not drawn like two rows"
        return {f"check_sample_weight_equivalence_on_{kind}_data": reason for kind in ("dense", "sparse")}
    return {}
