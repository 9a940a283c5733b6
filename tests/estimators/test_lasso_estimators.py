import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax
from sklearn import linear_model
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

import varsel
from tests.entry_points import at_a_limit
from tests.estimators.test_estimators import FAMILY_OF, response
from varsel.estimators import CoxLasso, ElasticNet, Lasso, LogisticLasso, Solar, expected_failed_checks

every_lasso = pytest.mark.parametrize("cls", [Lasso, ElasticNet, LogisticLasso, CoxLasso])
pytestmark = [at_a_limit, pytest.mark.filterwarnings("ignore:No features were selected")]


class CoxOnAnyY(CoxLasso):
    """Makes times and events of the y that scikit-learn's checks pass."""

    def fit(self, X, y, sample_weight=None):
        return super().fit(X, None if y is None else self._survival(y), sample_weight)

    def score(self, X, y):
        return super().score(X, self._survival(y))

    def _survival(self, y):
        times = 2 + np.arctan(np.asarray(y).real.astype(float))
        return np.column_stack([times, np.ones(len(times))])


def test_cox_passes_every_check_once_y_has_its_form():
    check_estimator(CoxOnAnyY(), on_skip=None)
    check_dataframe_column_names_consistency("CoxOnAnyY", CoxOnAnyY())


@pytest.mark.parametrize("model", [Lasso(family="poisson"), Solar(family="binomial")])
def test_scikit_learns_checks_with_another_family(model):
    with warnings.catch_warnings(action="ignore"):  # the checks' classes are often separable
        check_estimator(model, expected_failed_checks=expected_failed_checks(model), on_skip=None)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Lasso(), linear_model.Lasso()),
        (ElasticNet(l1_ratio=0.3), linear_model.ElasticNet(l1_ratio=0.3)),
    ],
)
def test_a_given_alpha_means_what_it_does_in_scikit_learn(ours, theirs, small):
    ours.set_params(alpha=0.4, standardize=False, tol=1e-10).fit(*small)
    theirs.set_params(alpha=0.4, tol=1e-12, max_iter=10_000).fit(*small)
    assert ours.alpha_ == 0.4 and ours.result_.tuning is None
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-7)
    assert ours.score(*small) == pytest.approx(theirs.score(*small))


@every_lasso
def test_they_tune_themselves(cls, small):
    X, y = small[0], response(FAMILY_OF.get(cls), small[1])
    fitted = cls(random_state=0).fit(X, y)
    method = varsel.elastic_net if cls is ElasticNet else varsel.lasso
    result = method(X, y, family=FAMILY_OF.get(cls, "gaussian"), random_state=0)
    assert (fitted.alpha, fitted.cv, fitted.result_.tuning.n_splits) == (None, None, 10)
    assert fitted.alpha_ == pytest.approx(result.alpha)
    assert not hasattr(cls(), "alpha_")


@every_lasso
def test_few_rows_or_groups_are_each_a_fold(cls, small):
    X, y = small[0][:, :2], response(FAMILY_OF.get(cls), small[1])
    assert cls().fit(X[:8], y[:8]).result_.tuning.n_splits == 8
    assert cls().fit(X, y, sample_weight=np.arange(60) < 9).result_.tuning.n_splits == 9
    assert cls().fit(X, y, groups=np.arange(60) % 3).result_.tuning.n_splits == 3
    with pytest.raises(ValueError, match="cv=10 needs at least 10 rows"):
        cls(cv=10).fit(X[:8], y[:8])


def test_the_mix_is_tuned_at_a_given_alpha(small):
    fitted = ElasticNet(alpha=0.5, l1_ratio=[0.1, 1], random_state=0).fit(*small)
    assert (fitted.alpha_, fitted.l1_ratio_) == (0.5, 1)


def test_counts(small):
    X, y = small[0], response("poisson", small[1])
    fitted = ElasticNet(family="poisson", alpha=0.1, l1_ratio=0, standardize=False, tol=1e-9).fit(X, y)
    theirs = linear_model.PoissonRegressor(alpha=0.1, solver="newton-cholesky", tol=1e-12).fit(X, y)
    assert_allclose(fitted.predict(X), theirs.predict(X), rtol=1e-6)
    with pytest.raises(ValueError, match="for labels use LogisticLasso"):
        Lasso(family="binomial").fit(X, y > 2)


@pytest.mark.parametrize(("family", "n_rows"), [("binomial", 1), ("multinomial", 3)])
def test_the_labels_decide_the_family(family, n_rows, small):
    X, y = small[0], response(family, small[1])
    fitted = LogisticLasso(alpha=0.05).fit(X, y)
    assert (fitted.coef_.shape, fitted.intercept_.shape) == ((n_rows, 12), (n_rows,))
    assert_allclose(fitted.coef_.squeeze(), varsel.lasso(X, y, alpha=0.05, family=family).coef, atol=1e-5)
    assert_array_equal(fitted.classes_, np.unique(y))
    scores = X @ fitted.coef_.T + fitted.intercept_
    assert_allclose(fitted.decision_function(X), scores.squeeze())
    chances = softmax(scores if n_rows > 1 else np.column_stack([np.zeros(60), scores]), axis=1)
    assert_allclose(fitted.predict_proba(X), chances)
    assert_array_equal(fitted.predict(X), fitted.classes_[chances.argmax(axis=1)])
    assert_array_equal(fitted.get_support(), fitted.coef_.any(axis=0))


def test_a_missing_label_is_named(small):
    labels = pd.Series(response("binomial", small[1])).where(np.arange(60) != 4)
    with pytest.raises(ValueError, match="y has a missing value"):
        LogisticLasso().fit(pd.DataFrame(small[0]), labels)


@pytest.fixture
def survival(small):
    """With tied times, some of them between an event and a censored row."""
    y = response("cox", small[1])
    return small[0], np.column_stack([np.ceil(4 * y[:, 0]), y[:, 1]])


@pytest.mark.parametrize("model", [CoxLasso(alpha=0.05), Solar(family="cox", random_state=0)])
@pytest.mark.parametrize("weights", [np.ones(60), np.arange(60) % 3])
def test_the_score_is_harrells_concordance(model, weights, survival):
    X, y = survival
    risks, (times, events) = model.fit(X, y).predict(X), y.T
    first, second = np.indices((60, 60))
    outlives = (times[second] > times[first]) | ((times[second] == times[first]) & (events[second] == 0))
    pairs = outlives * events[first] * weights[first] * weights[second]
    expected = np.average((1 + np.sign(risks[first] - risks[second])) / 2, weights=pairs)
    assert model.score(X, y, weights) == pytest.approx(expected) and expected > 0.7


def test_scores_without_information(survival):
    X, y = survival
    empty = CoxLasso(alpha=99).fit(X, y)
    assert empty.score(X, y) == 0.5
    with pytest.raises(ValueError, match="needs an event that another row outlives"):
        empty.score(X, y * [1, 0])


def test_survival_curves_and_the_forms_of_y(survival):
    X, y = survival
    result = varsel.lasso(X, y, family="cox", alpha=0.05, ties="breslow")
    structured = np.array([(event, time) for time, event in y], dtype=[("dead", bool), ("days", float)])
    for form in (y, y.tolist(), pd.DataFrame(y), structured):
        fitted = CoxLasso(alpha=0.05, ties="breslow").fit(X, form)
        assert_allclose(fitted.predict(X), X @ result.coef)
        assert_allclose(fitted.predict_survival(X), result.predict_survival(X))
        assert_allclose(fitted.predict_survival(X, [0, 3]), result.predict_survival(X, [0, 3]))
        assert fitted.score(X, form) == fitted.score(X, y)
    with pytest.raises(ValueError, match="two columns, time and event"):
        CoxLasso().fit(X, y[:, 0])


def test_cox_in_a_search(survival):
    X, y = survival
    pipeline = make_pipeline(StandardScaler(), CoxLasso(alpha=0.05))
    expected = [CoxLasso(alpha=0.05).fit(X[a], y[a]).score(X[b], y[b]) for a, b in KFold(3).split(X)]
    assert_allclose(cross_val_score(pipeline, X, y, cv=3), expected)
    search = GridSearchCV(pipeline, {"coxlasso__alpha": [99, 0.05]}, cv=3).fit(X, y)
    assert search.best_params_ == {"coxlasso__alpha": 0.05}
