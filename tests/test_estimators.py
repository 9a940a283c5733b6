import inspect
import pickle
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.linear_model import LinearRegression
from sklearn.metrics import make_scorer, r2_score
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

import varsel
from tests.entry_points import at_a_limit
from tests.test_errors import FUNCTIONS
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
    for message in ("the .* relaxed columns separate", "No features were selected")
] + [at_a_limit]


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
    left_out = {
        "X",
        "y",
        "sample_weight",
        "validation",
        "offset",
        "client",
        "clusters",
        "max_iter",
        "weights",
    }
    assert set(options) - set(parameters) <= left_out | (
        {"family", "variant"} if "Classifier" in cls.__name__ else set()
    ) | ({"family"} if cls is estimators.BestSubset else set())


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


@every_class
def test_rows_are_paired_by_position(cls, small):
    X, y = small
    y = y > 0 if cls is estimators.VISAClassifier else y
    labelled = pd.Series(y, index=range(60, 0, -1))
    fitted = make(cls).fit(pd.DataFrame(X), labelled, pd.Series(np.ones(60), index=range(100, 160)))
    assert_array_equal(fitted.coef_, make(cls).fit(X, y).coef_)


def test_a_pipeline_that_relabels_its_rows(small):
    pipeline = make_pipeline(StandardScaler(), make(estimators.Solar))
    expected = cross_val_score(pipeline, *small)
    assert_allclose(
        cross_val_score(pipeline.set_output(transform="pandas"), small[0], pd.Series(small[1])), expected
    )


@every_class
def test_columns_with_number_labels_must_keep_their_order(cls, small):
    X, y = pd.DataFrame(small[0]), small[1] > 0 if cls is estimators.VISAClassifier else small[1]
    fitted = make(cls).fit(X, y)
    for name in ("predict", "transform", "decision_function", "predict_proba"):
        if method := getattr(fitted, name, None):
            assert_allclose(method(X), method(small[0]))
            with pytest.raises(ValueError, match="in another order: '11', '10'"):
                method(X.iloc[:, ::-1])


def test_arrow_tables(frame):
    X, y = frame
    fitted = make(estimators.Solar).fit(table := pa.Table.from_pandas(X), pa.array(y))
    assert_allclose(fitted.predict(table), make(estimators.Solar).fit(X, y).predict(X))
    with pytest.raises(ValueError, match="order"):
        fitted.predict(table.select(list(X)[::-1]))


SITES = np.arange(60) % 10


class Recording(GroupKFold):
    seen: ClassVar = []

    def split(self, X, y=None, groups=None):
        self.seen.append(np.asarray(groups))
        return super().split(X, y, groups)


@pytest.mark.parametrize("cls", [cls for cls in CLASSES if "cv" in cls().get_params()])
def test_groups_reach_the_splitter(cls, small):
    X, y = small[0], small[1] > 0 if cls is estimators.VISAClassifier else small[1]
    options = {"threshold": "cv"} if cls is estimators.BSolar else {}
    expected = make(cls, cv=list(GroupKFold(3).split(X, y, SITES)), **options).fit(X, y, groups=SITES)
    grouped = make(cls, cv=GroupKFold(3), **options)
    assert_array_equal(grouped.fit(X, y, groups=SITES).coef_, expected.coef_)
    with pytest.raises(ValueError, match="groups= to the estimator's fit"):
        grouped.fit(X, y)


@pytest.mark.parametrize("alias", ["groups", "site"])
def test_metadata_routing_through_nested_cross_validation(alias, small):
    Recording.seen.clear()
    with config_context(enable_metadata_routing=True):
        inner = Recording(3).set_split_request(groups=alias)
        model = estimators.Dantzig(cv=inner).set_fit_request(sample_weight=True)
        scaler = StandardScaler().set_fit_request(sample_weight=False)
        scorer = make_scorer(r2_score).set_score_request(sample_weight=False)
        metadata = {"groups": SITES, alias: SITES, "sample_weight": np.arange(60) % 3}
        scores = cross_validate(
            make_pipeline(scaler, model),
            *small,
            cv=GroupKFold(5),
            params=metadata,
            scoring=scorer,
            return_indices=True,
        )
    assert scores["test_score"].min() > 0.5
    for groups, train in zip(Recording.seen, scores["indices"]["train"], strict=True):
        assert_array_equal(groups, SITES[train])


def test_groups_for_an_outer_splitter_need_no_request(small):
    run = partial(cross_val_score, X=small[0], y=small[1], cv=GroupKFold(5), params={"groups": SITES})
    with config_context(enable_metadata_routing=True):
        plain, grouped = make(estimators.Solar), make(estimators.Solar).set_fit_request(groups=True)
        assert run(plain).min() > 0.5 and not np.array_equal(run(plain), run(grouped))
    with pytest.raises(TypeError, match="only with metadata routing"):
        plain.fit(*small, site=SITES)


@pytest.mark.parametrize("public", [*CLASSES, *FUNCTIONS.values()])
def test_help_describes_every_parameter(public):
    section = public.__doc__.partition("Parameters\n----------\n")[2]
    described = [
        name for line in section.splitlines() if line[0] != " " for name in line.split(" : ")[0].split(", ")
    ]
    assert set(inspect.signature(public).parameters) <= set(described)
