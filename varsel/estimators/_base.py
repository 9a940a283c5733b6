"""Turns a function that returns a Selection into a scikit-learn predictor and selector."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from varsel._data.arrays import as_matrix
from varsel._results.selection import Selection
from varsel._typing import Floats

_Class = TypeVar("_Class", bound=type)


@dataclass_transform(kw_only_default=True)
def estimator(cls: _Class) -> _Class:
    """Make the fields parameters, and make pickles refer to the public module.

    Defaults stay on the class, so an estimator pickled before a parameter existed still has it.
    """
    dataclass(eq=False, repr=False, kw_only=True)(cls)
    cls.__module__ = "varsel.estimators"
    return cls


class Base(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    _method: ClassVar[Callable[..., Selection]]
    result_: Selection

    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Run the method. `result_` then holds its Selection, with all its evidence."""
        options = self.get_params(deep=False)
        if isinstance(options.get("random_state"), np.random.RandomState):
            options["random_state"] = int(options["random_state"].randint(2**31 - 1))
        # A scratch copy takes the checks, so that a fit that fails leaves the last one whole.
        scratch = type(self)()
        if hasattr(X, "columns") and y is not None:
            checked = X, y  # varsel's own checks name the column
        else:
            checked = validate_data(scratch, X, y, accept_sparse=["csc", "csr"], ensure_min_samples=2)
        result = self._select(*checked, sample_weight=sample_weight, **options)
        validate_data(self, X if hasattr(X, "columns") else checked[0], skip_check_array=True)
        self.result_ = result
        return self

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        return type(self)._method(X, y, **options)

    def _rows(self, X: Any) -> Any:
        check_is_fitted(self)
        if hasattr(X, "columns"):
            validate_data(self, X, reset=False, skip_check_array=True)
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
