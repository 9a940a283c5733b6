import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

import varsel
from tests.certificates import selection_violation
from tests.entry_points import at_a_limit


@pytest.mark.parametrize(("method", "l1_ratio"), [(varsel.lasso, 1), (varsel.elastic_net, 0.5)])
@pytest.mark.parametrize("weighted", [False, True])
@at_a_limit
def test_cv_errors_are_those_of_separate_fits(method, l1_ratio, weighted, small, rng):
    X, y = small
    weights = rng.uniform(0.2, 3, 60) if weighted else np.ones(60)
    result = method(X, y, cv=KFold(7), n_alphas=15, sample_weight=weights, tol=1e-10)
    alphas = result.tuning.parameters["alpha"]
    errors, shares = [], []
    for train, test in KFold(7).split(X):
        path = varsel.lasso_path(
            X[train], y[train], alphas=alphas, l1_ratio=l1_ratio, sample_weight=weights[train], tol=1e-10
        )
        losses = (y[test] - path.intercepts[:, None] - path.coefs @ X[test].T) ** 2
        errors.append(np.average(losses, axis=1, weights=weights[test]))
        shares.append(weights[test].sum())
    mean = np.average(errors, axis=0, weights=shares)
    variance = np.average((errors - mean) ** 2, axis=0, weights=shares)
    assert_allclose(result.tuning.errors, mean)
    assert_allclose(result.tuning.standard_errors, np.sqrt(variance / 6))
    assert result.alpha == alphas[np.argmin(mean)]
    assert selection_violation(X, y, result, sample_weight=weights) < 1e-9


def test_a_validation_set_is_only_scored(diabetes):
    X, y = diabetes
    result = varsel.lasso(X[:100], y[:100], validation=(X[100:], y[100:]))
    path = varsel.lasso_path(X[:100], y[:100], alphas=result.tuning.parameters["alpha"])
    losses = np.array([(y[100:] - path.predict(X[100:], alpha)) ** 2 for alpha in path.alphas])
    assert_allclose(result.tuning.errors, losses.mean(axis=1))
    assert_allclose(result.tuning.standard_errors, losses.std(axis=1, ddof=1) / np.sqrt(342))
    assert_allclose(result.coef, path.coefs[np.argmin(losses.mean(axis=1))])


def test_validation_weights_act_as_repeated_rows(small, rng):
    X, y = small
    counts = rng.integers(0, 3, 20)
    rows = np.repeat(np.arange(40, 60), counts)
    weighted = varsel.lasso(X[:40], y[:40], validation=(X[40:], y[40:], counts))
    assert_allclose(
        weighted.tuning.errors, varsel.lasso(X[:40], y[:40], validation=(X[rows], y[rows])).tuning.errors
    )


@pytest.mark.parametrize("method", [varsel.lasso, varsel.sams, varsel.foba, varsel.sea_lasso])
def test_a_callers_squared_loss_is_the_default(method, small, rng):
    X, y = small
    for tuning in ({"cv": KFold(4)}, {"validation": (X[:20] + 0.1, y[:20], rng.integers(0, 4, 20))}):
        default = method(X, y, **tuning).tuning
        own = method(X, y, loss=lambda y, predictions: (y - predictions) ** 2, **tuning).tuning
        both = slice(min(len(own.errors), len(default.errors)))
        assert own.errors.min() == pytest.approx(default.errors.min(), rel=1e-4)
        assert_allclose(own.errors[both], default.errors[both], rtol=1e-6)
        assert_allclose(own.standard_errors[both], default.standard_errors[both], rtol=1e-6)


def test_a_loss_may_return_its_mean(small):
    each, mean = (
        varsel.lasso(*small, cv=KFold(4), rule="1se", loss=loss).tuning
        for loss in (lambda y, p: np.abs(y - p) - 5, lambda y, p: np.abs(y - p).mean() - 5)
    )
    assert_allclose(mean.errors, each.errors)
    assert mean.chosen == each.chosen > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": lambda y, p: y * np.nan}, "the result of loss has NaN"),
        ({"loss": lambda y, p: y[1:]}, "one value for each held-out row"),
        ({"loss": lambda y, p: 1.0, "sample_weight": np.arange(60)}, "with weighted rows"),
        ({"loss": lambda y, p: 1.0, "rule": "1se", "cv": [([0, 1, 2], [3, 4])]}, "a value for each row"),
    ],
)
def test_bad_losses(options, message, small):
    with pytest.raises(ValueError, match=message):
        varsel.lasso(*small, **options)


def test_one_standard_error_rule(diabetes):
    least, sparse = (varsel.lasso(*diabetes, rule=rule, random_state=0) for rule in ("min", "1se"))
    curve = least.tuning
    within = curve.errors <= curve.errors[curve.chosen] + curve.standard_errors[curve.chosen]
    assert sparse.alpha == curve.parameters["alpha"][within].max() > least.alpha
    assert curve.n_splits == 10


def test_splitters_and_index_pairs_agree(small):
    by_splitter = varsel.lasso(*small, cv=KFold(4))
    assert_array_equal(
        varsel.lasso(*small, cv=KFold(4).split(small[0])).tuning.errors, by_splitter.tuning.errors
    )


def test_leave_one_out_does_not_depend_on_the_seed(small):
    first, second = (varsel.lasso(*small, cv=60, random_state=seed) for seed in (0, 1))
    assert_allclose(first.tuning.errors, second.tuning.errors)


@pytest.mark.parametrize("options", [{}, {"fit_intercept": False, "standardize": False}])
@pytest.mark.parametrize("solver", ["homotopy", "cd"])
def test_no_signal_under_cv_gives_the_empty_model(options, solver, small):
    """Without an intercept only y = 0 has no signal: the columns can fit any other constant."""
    level = 0.0 if options else 0.1
    result = varsel.lasso(small[0], np.full(60, level), cv=5, solver=solver, **options)
    assert len(result.support) == 0
    assert result.intercept == pytest.approx(level)


@at_a_limit
def test_a_column_that_is_constant_in_one_fold(small):
    X, y = small
    X = np.column_stack([X, np.arange(60) < 3])
    pairs = [(np.arange(30, 60), np.arange(30))]
    alphas = np.geomspace(5, 0.01, 20)
    with_it, without = (varsel.lasso(data, y, cv=pairs, alphas=alphas) for data in (X, X[:, :-1]))
    assert_allclose(with_it.tuning.errors, without.tuning.errors)
