"""What an estimator predicts and how it is scored: as a regressor, a classifier or a survival model."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils import ClassifierTags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from varsel._data.arrays import as_labels, distinct_labels
from varsel._data.families import FAMILIES, GAUSSIAN, family_named
from varsel._data.families.binomial import Binomial
from varsel._data.families.cox import Cox
from varsel._data.families.family import Family, Task
from varsel._data.faults.refusals import advising_on_gaps
from varsel._data.gaps.dropping import rows_with_gaps
from varsel._data.observations import check_weights
from varsel._results.curves import Curves
from varsel._results.selection import Selection
from varsel._tuning.losses import discordance
from varsel._typing import Floats, Missing, Unseen
from varsel.estimators._base import Base

_OTHERS = "for labels use LogisticLasso, and for times to an event CoxLasso"
_ADVICE = re.compile(r"\. For [^.]*, pass family='(\w+)'$")  # the function's, which an estimator may refuse


def _only_for(task: Task) -> Any:
    """scikit-learn tells what an estimator can do by the methods that it has."""
    return available_if(lambda self: self._task == task)


class SurvivalFunction:
    """One row's probability of having no event up to a time. It stays level after the last event."""

    def __init__(self, times: Floats, curve: Curves) -> None:
        self.x, self.domain, self._curve = times, (0.0, np.inf), curve

    @property
    def y(self) -> Floats:
        return np.asarray(self._curve.at(self.x)[0])

    def __call__(self, times: ArrayLike) -> Any:
        return self._curve.at(times).reshape(np.shape(times))[()]


class Predicting(Base):
    @property
    def coef_(self) -> Floats:
        """Over `result_.feature_names`. A classifier has a row for each class, or one row for two classes."""
        coef = self.result_.coef
        return self._by_class(np.atleast_2d(coef)) if self._task == "classification" else coef

    @property
    def intercept_(self) -> Any:
        intercept = self.result_.intercept
        return self._by_class(np.atleast_1d(intercept)) if self._task == "classification" else intercept

    @property
    def classes_(self) -> NDArray[Any]:
        """Sorted, as scikit-learn's scorers assume. For "ordinal", `result_.classes` has their own order."""
        if self._task != "classification":
            raise AttributeError(f"this {type(self).__name__} is no classifier, so it has no classes_")
        return np.array(self.result_.classes)[self._sorted_classes]

    @property
    def unique_times_(self) -> Floats:
        """For "cox": the distinct times of events in the fit."""
        return self.result_.event_times

    def predict(self, X: Any, *, offset: ArrayLike | None = None, unseen: Unseen = "average") -> NDArray[Any]:
        """Means; a classifier's labels; or for "cox" the risk score, the log of the relative hazard."""
        if self._task == "classification":
            scores = self.decision_function(X, offset=offset, unseen=unseen)
            places = scores.argmax(axis=1) if scores.ndim == 2 else (scores > 0).astype(np.intp)
            return np.asarray(self.classes_[places])
        rows = self._rows(X)
        return self.result_.predict(rows, offset=offset, unseen=unseen)

    @_only_for("classification")  # type: ignore[untyped-decorator]
    def decision_function(
        self, X: Any, *, offset: ArrayLike | None = None, unseen: Unseen = "average"
    ) -> Floats:
        """The log-odds of `classes_[1]` or, with more than two classes, rows x classes of scores."""
        rows = self._rows(X)
        if self.result_._nuisance is not None:  # the linear predictor alone does not say which class wins
            logs = np.log(
                np.maximum(self.predict_proba(X, offset=offset, unseen=unseen), np.finfo(float).tiny)
            )
            return np.asarray(logs if logs.shape[1] > 2 else logs[:, 1] - logs[:, 0])
        coef = self.coef_[0] if len(self.coef_) == 1 else self.coef_
        return self.result_._linear(rows, coef, self.intercept_, offset, unseen)

    @_only_for("classification")  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any, *, offset: ArrayLike | None = None, unseen: Unseen = "average") -> Floats:
        """Rows x `classes_`."""
        rows = self._rows(X)
        chances = self.result_.predict(rows, offset=offset, unseen=unseen)
        return (chances if chances.ndim == 2 else np.column_stack([1 - chances, chances]))[
            :, self._sorted_classes
        ]

    @_only_for("survival")  # type: ignore[untyped-decorator]
    def predict_survival(
        self,
        X: Any,
        times: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        unseen: Unseen = "average",
    ) -> Floats:
        """Rows x times: the probability of having no event up to each, by default `unique_times_`."""
        rows = self._rows(X)
        return self.result_.predict_survival(rows, times, offset=offset, strata=strata, unseen=unseen)

    @_only_for("survival")  # type: ignore[untyped-decorator]
    def predict_survival_function(
        self,
        X: Any,
        return_array: bool = False,
        *,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        unseen: Unseen = "average",
    ) -> NDArray[Any]:
        """As in scikit-survival, a function of time for each row, with its steps as `x` and `y`.

        With `return_array`, their values at `unique_times_`.
        """
        if return_array:
            return np.asarray(self.predict_survival(X, offset=offset, strata=strata, unseen=unseen))
        rows = self._rows(X)
        curves, times = self.result_._curves(rows, offset, strata, unseen), self.unique_times_
        count = len(curves.linear)
        return np.fromiter(
            (SurvivalFunction(times, curves.of_row(row)) for row in range(count)), object, count
        )

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> float:
        """R squared; a classifier's accuracy; or for "cox" Harrell's concordance.

        That is the share of comparable pairs in which the higher risk ends first. With `strata`, only rows
        of one stratum are compared.
        """
        predictions = self.predict(X, offset=offset)
        if self._task != "survival":
            measure = accuracy_score if self._task == "classification" else r2_score
            return float(measure(y, predictions, sample_weight=sample_weight))
        response = Cox().response("y", y, len(predictions), "row of X", strata)
        weights = check_weights("sample_weight", sample_weight, len(predictions))
        if not response.take(np.flatnonzero(weights)).outcomes().has_pairs:
            raise ValueError("the concordance needs an event that another row outlives, and y has none")
        return float(1 - discordance(-predictions[np.newaxis], response.outcomes(), weights)[0][0])

    def _by_class(self, values: Floats) -> Floats:
        """scikit-learn describes two classes by the log-odds of the one that sorts last."""
        if isinstance(self.result_._family, Binomial) and self._sorted_classes[0]:
            return -values
        return values[1:] - values[:1] if len(values) == 2 else values

    @property
    def _sorted_classes(self) -> list[int]:
        classes = list(self.result_.classes or ())
        return list(map(classes.index, distinct_labels(classes)))

    @property
    def _family(self) -> Family:
        """That of its parameter, if it has one. `fit` refuses what is no family."""
        return FAMILIES.get(str(getattr(self, "family", None)), GAUSSIAN)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self._family.has_positive_y
        return tags


class Regressor(RegressorMixin, Predicting):  # type: ignore[misc]
    score = Predicting.score


class OfAmounts(Regressor):
    """Its parameter `family` cannot make it anything but a regressor."""

    _tasks = ("regression",)

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        able = [name for name, family in FAMILIES.items() if family.task in self._tasks]
        if options["family"] not in able:
            raise ValueError(
                f"family must be one of {', '.join(map(repr, able))}, got {options['family']!r}; {_OTHERS}"
            )
        try:
            return super()._select(X, y, **options)
        except (TypeError, ValueError) as error:
            advised = _ADVICE.search(str(error))
            if not advised or advised[1] in able:
                raise
            raise type(error)(f"{str(error)[: advised.start()]}; {_OTHERS}") from None


class Classifier(ClassifierMixin, Predicting):  # type: ignore[misc]
    """The labels decide the family, unless a parameter does."""

    _example_y = "y > 0"
    score = Predicting.score

    @property
    def _task(self) -> Task:
        return "classification"

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        count = _count_classes(
            y, self.missing, only_two=not self.__sklearn_tags__().classifier_tags.multi_class
        )
        family = options.pop("family", None) or ("binomial" if count == 2 else "multinomial")
        if family_named(family).task != "classification":
            raise ValueError(f"family must be one for labels, or None, got {family!r}")
        return super()._select(X, y, family=family, **options)


class BinaryClassifier(Classifier):
    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


class SurvivalModel(Predicting):
    _example_y = "np.c_[np.exp(y), np.ones(120)]"

    @property
    def _task(self) -> Task:
        return "survival"

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        return super()._select(X, y, family="cox", **options)


class OfFamily(Regressor):
    """A regressor, unless its parameter `family` makes it a classifier or a survival model."""

    @property
    def _task(self) -> Task:
        return self._family.task

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        if self._task == "classification":
            _count_classes(y, self.missing, only_two=isinstance(self._family, Binomial))
        return super()._select(X, y, **options)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        if self._task != "regression":
            tags.estimator_type = tags.regressor_tags = None
        if self._task == "classification":
            tags.estimator_type = "classifier"
            tags.classifier_tags = ClassifierTags(multi_class=not isinstance(self._family, Binomial))
        return tags


def _count_classes(y: Any, missing: Missing, *, only_two: bool) -> int:
    """The errors have the words that scikit-learn looks for."""
    labels = column_or_1d(y)
    if missing != "error":
        labels = np.array(labels[~rows_with_gaps("y", labels, len(labels))].tolist())
    with advising_on_gaps('missing="drop" fits the complete rows'):
        count = len(set(as_labels("y", labels)))
    check_classification_targets(labels)
    if only_two and count != 2:
        raise ValueError(f"Only binary classification is supported. y has {count} class{'es' * (count > 1)}.")
    if count < 2:
        raise ValueError("y has 1 class, but a classifier needs at least two")
    return count
