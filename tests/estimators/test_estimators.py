import inspect
import pickle
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import is_classifier, is_regressor
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import make_scorer, r2_score
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

import varsel
from tests.entry_points import METHODS_OF_FAMILY, at_a_limit
from varsel import estimators

CLASSES = [getattr(estimators, name) for name in estimators.__all__ if name[0].isupper()]
QUICK = {
    "Bolasso": {"n_resamples": 4, "n_alphas": 20},
    "StabilitySelection": {"n_resamples": 10},
    "VISAClassifier": {"n_alphas": 5, "relaxes": (0, 0.5, 1)},
}
FAMILY_OF = {
    estimators.VISAClassifier: "binomial",
    estimators.LogisticLasso: "binomial",
    estimators.CoxLasso: "cox",
}
every_class = pytest.mark.parametrize("cls", CLASSES)
pytestmark = [
    pytest.mark.filterwarnings(f"ignore:{message}")
    for message in ("the .* relaxed columns separate", "No features were selected")
] + [at_a_limit]


def make(cls, **options):
    seed = {"random_state": 0} if "random_state" in cls().get_params() else {}
    return cls(**QUICK.get(cls.__name__, {}) | seed | options)


def response(family, y):
    """One of that family which follows y."""
    scaled = (y - y.mean()) / y.std() + np.random.default_rng(1).normal(0, 0.5, len(y))
    return {
        "binomial": np.where(scaled > 0, "up", "down"),
        "multinomial": np.array(["low", "mid", "top"])[np.digitize(scaled, [-0.5, 0.5])],
        "poisson": np.round(np.exp(1 + scaled / 2)),
        "negative_binomial": np.round(np.exp(1 + scaled)),
        "gamma": np.exp(scaled / 2),
        "ordinal": np.digitize(scaled, [-0.5, 0.5]),
        "cox": np.column_stack([np.exp(-scaled), np.arange(len(y)) % 4 > 0]),
    }.get(family, y)


@pytest.fixture
def mixed(rng):
    """Only `soil` and `size` matter, and factors stand before them, so columns and features differ."""
    X = pd.DataFrame(
        {
            "owner": rng.choice(list("pqrs"), 150),
            "noise": rng.normal(size=150),
            "soil": pd.Categorical(rng.choice(["clay", "loam", "sand"], 150)),
            "fenced": rng.random(150) < 0.5,
            "size": rng.normal(size=150),
        },
        index=range(300, 150, -1),
    )
    return X, (4 * (X["soil"] == "loam") + 2 * X["size"]).to_numpy() + rng.normal(0, 0.5, 150)


@pytest.fixture
def frame(small):
    return pd.DataFrame(small[0], columns=list("abcdefghijkl")), small[1]


@every_class
def test_scikit_learns_checks(cls):
    estimator = make(cls)
    check_estimator(
        estimator, expected_failed_checks=estimators.expected_failed_checks(estimator), on_skip=None
    )
    if cls is not estimators.CoxLasso:  # test_lasso_estimators.py gives it a y that it can take
        check_dataframe_column_names_consistency(cls.__name__, estimator)


@every_class
def test_an_estimator_is_its_function(cls, frame):
    X, y = frame
    extra = {"family": FAMILY_OF[cls]} if cls in FAMILY_OF else {}
    y = response(FAMILY_OF.get(cls), y)
    fitted = pickle.loads(pickle.dumps(make(cls).set_output(transform="pandas").fit(X, y)))
    result = cls._method(X, y, **fitted.get_params() | extra)
    assert_array_equal(fitted.coef_.ravel(), result.coef)
    assert_array_equal(fitted.get_support(indices=True), result.support)
    assert tuple(fitted.transform(X).columns) == tuple(fitted.get_feature_names_out()) == result.selected
    predictions = fitted.predict_proba(X)[:, 1] if is_classifier(fitted) else fitted.predict(X)
    assert_allclose(predictions, result.predict(X))
    assert b"varsel._" not in pickle.dumps(fitted) and b"estimators._" not in pickle.dumps(fitted)


@every_class
def test_parameters_keep_up_with_the_function(cls):
    options = {name: option.default for name, option in inspect.signature(cls._method).parameters.items()}
    parameters = cls().get_params()
    changed = {name for name in parameters if parameters[name] != options[name]}
    own = {estimators.LogisticLasso: {"tol", "l1_ratio", "family"}, estimators.CoxLasso: {"l1_ratio"}}
    assert changed <= own.get(cls, {"initial"})
    left_out = {
        "X",
        "y",
        "sample_weight",
        "validation",
        "offset",
        "strata",
        "client",
        "clusters",
        "max_iter",
        "weights",
    }
    without_meaning = {
        "AVLasso": {"family"},
        "Dantzig": {"family"},
        "VISAClassifier": {"family", "variant"},
        "Lasso": {"ties"},
        "ElasticNet": {"ties"},
        "LogisticLasso": {"ties", "scale_y"},
        "CoxLasso": {"family", "fit_intercept", "scale_y"},
    }
    assert set(options) - set(parameters) - left_out == without_meaning.get(cls.__name__, set())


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
    y = response(FAMILY_OF.get(cls), y)
    labelled = (pd.Series if y.ndim == 1 else pd.DataFrame)(y, index=range(60, 0, -1))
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
    X, y = pd.DataFrame(small[0]), response(FAMILY_OF.get(cls), small[1])
    fitted = make(cls).fit(X, y)
    for name in ("predict", "transform", "decision_function", "predict_proba"):
        if method := getattr(fitted, name, None):
            compare = assert_array_equal if is_classifier(fitted) and name == "predict" else assert_allclose
            compare(method(X), method(small[0]))
            with pytest.raises(ValueError, match="in another order: '11', '10'"):
                method(X.iloc[:, ::-1])


def test_arrow_tables(frame):
    X, y = frame
    fitted = make(estimators.Solar).fit(table := pa.Table.from_pandas(X), pa.array(y))
    assert_allclose(fitted.predict(table), make(estimators.Solar).fit(X, y).predict(X))
    with pytest.raises(ValueError, match="order"):
        fitted.predict(table.select(list(X)[::-1]))


@every_class
def test_a_frame_with_factors_is_described_by_its_own_columns(cls, mixed):
    X, y = mixed[0], response(FAMILY_OF.get(cls), mixed[1])
    fitted = pickle.loads(pickle.dumps(make(cls).fit(X, y)))
    result, kept = fitted.result_, list(fitted.result_.selected_variables)
    assert "size" in kept and (fitted.n_features_in_, fitted.coef_.size) == (5, 10)
    assert_array_equal(fitted.get_support(), X.columns.isin(kept))
    assert list(fitted.get_feature_names_out()) == kept
    pd.testing.assert_frame_equal(fitted.transform(X), X[kept])
    pd.testing.assert_frame_equal(fitted.set_output(transform="pandas").transform(X), X[kept])
    restored = fitted.inverse_transform(X[kept])
    assert_array_equal(restored, np.where(X.columns.isin(kept), X.to_numpy(), 0))
    # One row has one level of each factor, so only the coding of the fit can be right.
    predict = fitted.predict_proba if is_classifier(fitted) else fitted.predict
    assert np.ravel(predict(X.iloc[[7]]))[-1] == pytest.approx(result.predict(X)[7])


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
def test_factors_pass_through_a_pipeline(convert, output, mixed):
    X, y = convert(mixed[0].to_dict("list")), mixed[1]
    pipeline = make_pipeline(estimators.Lasso(alpha=0.3), estimators.Lasso(alpha=0.01))
    pipeline.set_output(transform=output).fit(X, y)
    assert pipeline[-1].result_.feature_names == ("soil=clay", "soil=loam", "soil=sand", "size")
    kept = mixed[0][["soil", "size"]]
    assert_allclose(pipeline.predict(X), varsel.lasso(kept, y, alpha=0.01).predict(kept))
    assert estimators.Lasso(alpha=99).fit_transform(X, y).shape == (150, 0)


def test_new_rows_must_match_the_factors_of_the_fit(mixed):
    X, y = mixed
    fitted = make(estimators.Solar).fit(X, y)
    with pytest.raises(ValueError, match="level 'peat' in column 'soil'"):
        fitted.predict(X.assign(soil="peat"), unseen="error")
    with pytest.raises(TypeError, match="must be a frame"):
        fitted.predict(np.zeros((3, 5)))
    numbered = make(estimators.Solar).fit(X := X.set_axis(range(5), axis=1), y)
    for method in (numbered.predict, numbered.transform):
        with pytest.raises(ValueError, match="in another order: '4', '3'"):
            method(X.iloc[:, ::-1])


SELECTORS_AND_FAMILIES = [
    (cls, family)
    for cls in CLASSES
    for family, names in METHODS_OF_FAMILY.items()
    if {"family", "ties"} <= set(cls().get_params())
    and cls._method.__name__ in names
    and cls is not estimators.BestSubset
]


@pytest.mark.parametrize(("cls", "family"), SELECTORS_AND_FAMILIES)
def test_the_family_decides_what_a_selector_predicts(cls, family, mixed):
    X, y = mixed[0], response(family, mixed[1])
    fitted = make(cls, family=family).fit(X, y)
    result = cls._method(X, y, **fitted.get_params())
    assert_array_equal(fitted.coef_.ravel(), result.coef.ravel())
    assert tuple(fitted.get_feature_names_out()) == result.selected_variables != ()
    has_classes = family in ("binomial", "multinomial", "ordinal")
    assert is_classifier(fitted) == hasattr(fitted, "predict_proba") == has_classes
    assert hasattr(fitted, "classes_") == has_classes
    assert is_regressor(fitted) == (not has_classes and family != "cox")
    assert hasattr(fitted, "predict_survival") == (family == "cox")
    if has_classes:
        chances = fitted.predict_proba(X)
        assert_allclose(chances[:, 1] if family == "binomial" else chances, result.predict(X))
        assert fitted.score(X, y) == np.mean(np.unique(y)[chances.argmax(axis=1)] == y)
    else:
        assert_allclose(fitted.predict(X), result.predict(X))
    if is_regressor(fitted):
        assert fitted.score(X, y) == r2_score(y, result.predict(X))


@pytest.mark.parametrize(
    "estimator",
    [estimators.Solar(family="binomial"), make(estimators.StabilitySelection, family="multinomial")],
)
def test_a_selector_of_labels_has_the_classes_of_a_classifier(estimator, small):
    X, y = small[0], response("binomial", small[1])
    scores = estimator.fit(X, y).decision_function(X)
    assert (estimator.coef_.shape, estimator.intercept_.shape) == ((1, 12), (1,))
    assert_allclose(estimator.predict_proba(X)[:, 1], 1 / (1 + np.exp(-scores)))
    assert_array_equal(estimator.predict(X), np.where(scores > 0, "up", "down"))


def test_a_selector_in_the_pipeline_of_a_classifier(mixed):
    X, y = mixed[0][["noise", "size"]], response("binomial", mixed[0]["size"].to_numpy())
    pipeline = make_pipeline(make(estimators.BSolar, family="binomial"), LogisticRegression())
    expected = cross_val_score(LogisticRegression(), X[["size"]], y, cv=3)
    assert_allclose(cross_val_score(pipeline, X.to_numpy(), y, cv=3), expected, atol=0.05)
    search = GridSearchCV(pipeline, {"bsolar__penalty_factor": [{"size": np.inf, "noise": 0}, None]}, cv=3)
    assert search.fit(X, y).best_params_ == {"bsolar__penalty_factor": None}
    assert set(search.predict(X)) == {"up", "down"}


def test_visa_stays_a_regressor_of_chances(small):
    X, y = small[0], (small[1] > 0).astype(float)
    fitted = estimators.VISA(family="binomial", alpha=0.1, relax=0.5).fit(X, y)
    assert is_regressor(fitted)
    assert_allclose(fitted.predict(X), fitted.result_.predict(X))


SITES = np.arange(60) % 10


class Recording(GroupKFold):
    seen: ClassVar = []

    def split(self, X, y=None, groups=None):
        self.seen.append(np.asarray(groups))
        return super().split(X, y, groups)


@pytest.mark.parametrize("cls", [cls for cls in CLASSES if "cv" in cls().get_params()])
def test_groups_reach_the_splitter(cls, small):
    X, y = small[0], response(FAMILY_OF.get(cls), small[1])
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
