import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

import varsel
from varsel import estimators

CLASSES = [getattr(estimators, name) for name in estimators.__all__ if name[0].isupper()]
QUICK = {
    "Bolasso": {"n_resamples": 4, "n_alphas": 20},
    "StabilitySelection": {"n_resamples": 10},
    "VISAClassifier": {"n_alphas": 5, "relaxes": (0, 0.5, 1)},
}
every_class = pytest.mark.parametrize("cls", CLASSES)
pytestmark = [
    pytest.mark.filterwarnings(f"ignore:{message}")
    for message in ("the .* relaxed columns separate", "no test failed", "No features were selected")
]


def make(cls, **options):
    seed = {"random_state": 0} if "random_state" in cls().get_params() else {}
    return cls(**QUICK.get(cls.__name__, {}) | seed | options)


@pytest.fixture
def frame(small):
    return pd.DataFrame(small[0], columns=list("abcdefghijkl")), small[1]


@every_class
def test_scikit_learns_checks(cls):
    estimator = make(cls)
    check_estimator(
        estimator, expected_failed_checks=estimators.expected_failed_checks(estimator), on_skip=None
    )
    check_dataframe_column_names_consistency(cls.__name__, estimator)


@every_class
def test_an_estimator_is_its_function(cls, frame):
    X, y = frame
    extra = {"family": "binomial"} if cls is estimators.VISAClassifier else {}
    y = np.where(y > 0, "up", "down") if extra else y
    fitted = pickle.loads(pickle.dumps(make(cls).set_output(transform="pandas").fit(X, y)))
    result = cls._method(X, y, **fitted.get_params(), **extra)
    assert_array_equal(fitted.coef_.ravel(), result.coef)
    assert_array_equal(fitted.get_support(indices=True), result.support)
    assert tuple(fitted.transform(X).columns) == tuple(fitted.get_feature_names_out()) == result.selected
    assert_allclose(fitted.predict_proba(X)[:, 1] if extra else fitted.predict(X), result.predict(X))
    assert b"varsel._" not in pickle.dumps(fitted) and b"estimators._" not in pickle.dumps(fitted)


@every_class
def test_parameters_keep_up_with_the_function(cls):
    options = {name: option.default for name, option in inspect.signature(cls._method).parameters.items()}
    parameters = cls().get_params()
    assert {name for name in parameters if parameters[name] != options[name]} <= {"initial"}
    left_out = {"X", "y", "sample_weight", "validation", "offset", "client", "max_iter", "weights"}
    assert set(options) - set(parameters) <= left_out | (
        {"family", "variant"} if "Classifier" in cls.__name__ else set()
    )


def test_pipelines_and_grid_search(frame):
    X, y = frame
    pipeline = make_pipeline(estimators.BSolar(random_state=np.random.RandomState(0)), LinearRegression())
    grid = {"bsolar__penalty_factor": [{"e": np.inf}, None], "bsolar__threshold": [0.6, 1.0]}
    search = GridSearchCV(pipeline, grid, cv=3).fit(X, y)
    assert search.best_params_["bsolar__penalty_factor"] is None
    assert set("abcde") <= set(search.best_estimator_[:-1].get_feature_names_out())


def test_a_failed_fit_names_the_column_and_keeps_the_last_one(frame):
    X, y = frame
    fitted = estimators.AVLasso().fit(X, y)
    before = fitted.predict(X)
    with pytest.raises(TypeError, match="column 'when' has type datetime"):
        fitted.fit(X.assign(when=pd.Timestamp(0)), y)
    with pytest.raises(ValueError, match="constant"):
        fitted.set_params(constant=0).fit(X.to_numpy()[:, :3], y)
    assert_array_equal(fitted.predict(X), before)


def test_visa_counts(frame):
    X, y = frame[0], np.round(np.exp(frame[1] / 15))
    fitted = estimators.VISA(family="poisson", alpha=0.2, relax=0.5).fit(X, y)
    assert_allclose(np.log(fitted.predict(X)), X @ fitted.coef_ + fitted.intercept_)
    assert isinstance(fitted.result_, varsel.RelaxedSelection)
