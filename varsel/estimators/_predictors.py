"""What an estimator predicts and how it is scored: as a regressor, a classifier or a survival model."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score
from sklearn.utils import ClassifierTags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from varsel._data.arrays import as_labels, as_table
from varsel._data.families import FAMILIES, GAUSSIAN
from varsel._data.families.binomial import Binomial
from varsel._data.families.family import Family, Task
from varsel._data.families.survival import as_survival
from varsel._data.input import check_weights
from varsel._results.selection import Selection
from varsel._tuning.losses import discordance
from varsel._typing import Floats
from varsel.estimators._base import Base


def _only_for(task: Task) -> Any:
    """scikit-learn tells what an estimator can do by the methods that it has."""
    return available_if(lambda self: self._task == task)


class Predictor(Base):
    @property
    def coef_(self) -> Floats:
        """Over `result_.feature_names`. A classifier has a row for each class, or one row for two classes."""
        coef = self.result_.coef
        return _by_class(np.atleast_2d(coef)) if self._task == "classification" else coef

    @property
    def intercept_(self) -> Any:
        intercept = self.result_.intercept
        return _by_class(np.atleast_1d(intercept)) if self._task == "classification" else intercept

    @property
    def classes_(self) -> NDArray[Any]:
        if self._task != "classification":
            raise AttributeError(f"this {type(self).__name__} is no classifier, so it has no classes_")
        return np.array(self.result_.classes)

    def predict(self, X: Any) -> NDArray[Any]:
        """Means; a classifier's labels; or for "cox" the risk score, the log of the relative hazard."""
        if self._task == "classification":
            scores = self.decision_function(X)
            places = scores.argmax(axis=1) if scores.ndim == 2 else (scores > 0).astype(np.intp)
            return np.asarray(self.classes_[places])
        rows = self._rows(X)
        return self.result_.predict(rows)

    @_only_for("classification")  # type: ignore[untyped-decorator]
    def decision_function(self, X: Any) -> Floats:
        """The log-odds of `classes_[1]` or, with more than two classes, rows x classes of scores."""
        table = as_table("X", self._rows(X))[0]
        return np.asarray(
            table.times(self.coef_[0] if len(self.coef_) == 1 else self.coef_.T) + self.intercept_
        )

    @_only_for("classification")  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any) -> Floats:
        """Rows x `classes_`."""
        rows = self._rows(X)
        chances = self.result_.predict(rows)
        return chances if chances.ndim == 2 else np.column_stack([1 - chances, chances])

    @_only_for("survival")  # type: ignore[untyped-decorator]
    def predict_survival(self, X: Any, times: ArrayLike | None = None) -> Floats:
        """Rows x times: the probability of having no event up to each, by default `result_.event_times`."""
        rows = self._rows(X)
        return self.result_.predict_survival(rows, times)

    def _concordance(self, X: Any, y: Any, sample_weight: ArrayLike | None) -> float:
        risks = self.predict(X)
        response = as_survival("y", y, len(risks), "row of X")
        weights = check_weights("sample_weight", sample_weight, len(risks))
        if not response.take(np.flatnonzero(weights)).outcomes().has_pairs:
            raise ValueError("the concordance needs an event that another row outlives, and y has none")
        return float(1 - discordance(-risks[np.newaxis], response.outcomes(), weights)[0][0])

    @property
    def _family(self) -> Family:
        """That of its parameter, if it has one. `fit` refuses what is no family."""
        return FAMILIES.get(str(getattr(self, "family", None)), GAUSSIAN)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self._family.has_positive_y
        return tags


class Regressor(RegressorMixin, Predictor):  # type: ignore[misc]
    pass


class Classifier(ClassifierMixin, Predictor):  # type: ignore[misc]
    """The labels decide the family."""

    _example_y = "y > 0"

    @property
    def _task(self) -> Task:
        return "classification"

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        count = _count_classes(y, only_two=not self.__sklearn_tags__().classifier_tags.multi_class)
        return super()._select(X, y, family="binomial" if count == 2 else "multinomial", **options)


class BinaryClassifier(Classifier):
    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


class SurvivalModel(Predictor):
    _example_y = "np.c_[np.exp(y), np.ones(120)]"

    @property
    def _task(self) -> Task:
        return "survival"

    def score(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> float:
        """Harrell's concordance: the share of comparable pairs in which the higher risk ends first."""
        return self._concordance(X, y, sample_weight)

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        return super()._select(X, y, family="cox", **options)


class OfFamily(Regressor):
    """A regressor, unless its parameter `family` makes it a classifier or a survival model."""

    @property
    def _task(self) -> Task:
        return self._family.task

    def score(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> float:
        """R squared; for "binomial" and "multinomial" the accuracy, and for "cox" Harrell's concordance."""
        if self._task == "survival":
            return self._concordance(X, y, sample_weight)
        if self._task == "classification":
            return float(accuracy_score(y, self.predict(X), sample_weight=sample_weight))
        return float(super().score(X, y, sample_weight))

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        if self._task == "classification":
            _count_classes(y, only_two=isinstance(self._family, Binomial))
        return super()._select(X, y, **options)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        if self._task != "regression":
            tags.estimator_type = tags.regressor_tags = None
        if self._task == "classification":
            tags.estimator_type = "classifier"
            tags.classifier_tags = ClassifierTags(multi_class=not isinstance(self._family, Binomial))
        return tags


def _by_class(values: Floats) -> Floats:
    """scikit-learn describes two classes by the log-odds of the second."""
    return values[1:] - values[:1] if len(values) == 2 else values


def _count_classes(y: Any, *, only_two: bool) -> int:
    """The errors have the words that scikit-learn looks for."""
    labels = column_or_1d(y)
    count = len(set(as_labels("y", labels)))
    check_classification_targets(labels)
    if only_two and count != 2:
        raise ValueError(f"Only binary classification is supported. y has {count} class{'es' * (count > 1)}.")
    if count < 2:
        raise ValueError("y has 1 class, but a classifier needs at least two")
    return count
