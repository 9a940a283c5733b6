import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

import varsel
from tests import designs, references
from tests.certificates import path_violation, violations
from tests.entry_points import at_a_limit
from varsel import datasets
from varsel.methods._adaptive.weights import permuted_errors

THREE = [varsel.adaptive_lasso, varsel.sea_lasso, varsel.nsea_lasso]
every_method = pytest.mark.parametrize("method", THREE)


def plain_lasso(X, y):
    return varsel.adaptive_lasso(X, y, weights=np.ones(X.shape[1]))


@pytest.mark.parametrize(
    ("method", "knots", "support", "coef", "bic"),
    [
        (
            plain_lasso,
            13,
            [2, 3, 4, 5, 7, 9, 10],
            [-9.406, 24.842, 14.134, -4.944, -10.651, 24.484, 2.605],
            8.06390,
        ),
        (
            THREE[0],
            11,
            [2, 3, 4, 5, 6, 8, 9],
            [-9.593, 25.710, 14.959, -24.458, 12.781, 5.690, 32.465],
            8.05960,
        ),
        (THREE[1], 11, [2, 3, 4, 5, 8, 9], [-8.002, 27.257, 14.577, -10.195, 7.133, 27.124], 8.05789),
        (THREE[2], 13, [2, 3, 4, 5, 7, 9], [-7.231, 26.679, 13.208, -6.982, -7.951, 27.757], 8.05566),
    ],
)
def test_diabetes(method, knots, support, coef, bic, diabetes):
    result = method(*diabetes)
    assert len(result.path.alphas) == len(result.bic) == knots
    assert list(result.support + 1) == support
    assert_allclose((result.coef * diabetes[0].std(axis=0))[result.support], coef, atol=5e-4)
    assert result.bic.min() == pytest.approx(bic, abs=5e-6)
    assert result.condition_index == pytest.approx(6.153, abs=5e-4)


def test_the_permutation_of_the_papers_table_7():
    errors, expected = (
        np.fromstring(text, sep=" ")
        for text in (
            ".7216 .7254 .1023 .1355 .1212 .1190 .1176 .1148 .1046 .1799 .1174 .1381 .1291 .1085 .0949 "
            ".1020 .1300 .0987 .1139 .1112 .1013 .1391 .1184 .1120 .1093 .1237 .1350 .1003 .1142 .1438",
            ".0987 .0949 .1085 .1003 .1300 .1291 .1013 .1190 .1148 .7254 .1212 .1438 .1355 .1174 .1120 "
            ".1142 .1381 .1112 .1184 .1046 .1139 .1799 .1237 .1023 .1176 .1350 .1391 .1093 .1020 .7216",
        )
    )
    favoured = np.isin(np.arange(1, 31), [1, 2, 3, 4, 7, 18, 20, 24, 28, 29])
    assert_array_equal(permuted_errors(errors, favoured), expected)
    assert_array_equal(permuted_errors(errors, np.zeros(30, dtype=bool)), errors)


@pytest.mark.parametrize("gamma", [1, 2])
def test_weights_and_standard_errors(gamma, diabetes):
    X, y = diabetes
    design = np.column_stack([np.ones(442), X])
    coef, error, *_ = np.linalg.lstsq(design, y)
    errors = np.sqrt(error / 431 * np.diag(np.linalg.inv(design.T @ design)))[1:]
    ols, sea, nsea = (method(X, y, gamma=gamma) for method in THREE)
    assert_allclose([sea.initial_coef, sea.standard_errors], [coef[1:], errors])
    assert_allclose(ols.weights, np.abs(coef[1:] * X.std(axis=0)) ** -gamma)
    assert_allclose(sea.weights, np.abs(errors / coef[1:]) ** gamma)
    assert_allclose(np.sort(nsea.weights / ols.weights), np.sort(sea.weights / ols.weights))
    assert_array_equal(nsea.preliminary, plain_lasso(X, y).support)


@every_method
@pytest.mark.parametrize(("center", "index"), [(True, 17.214), (False, 20.818)])
def test_ill_conditioned_expansions(method, center, index, diabetes):
    X, y = datasets.expand_quadratic(diabetes[0], center=center), diabetes[1]
    result = method(X, y)
    standardised, centred = references.standardise(X, y)
    q, r = np.linalg.qr(standardised)
    assert result.condition_index == pytest.approx(index, abs=5e-4)
    assert_allclose(result.initial_coef * X.std(axis=0), np.linalg.solve(r, q.T @ centred), rtol=1e-8)
    assert_allclose(result.path.coefs[-1] * X.std(axis=0), result.initial_coef * X.std(axis=0), atol=1e-3)
    assert path_violation(X, y, result.path, penalty_factor=result.weights) < 1e-6
    assert "advise nsea_lasso or sea_lasso" in result.summary()


def test_advice_for_a_well_conditioned_design(diabetes):
    assert (
        "6.2: below 10, Qian and Yang advise least-squares weights" in varsel.sea_lasso(*diabetes).summary()
    )


def test_the_three_agree_on_orthogonal_columns(rng):
    X = references.orthogonal(60, 10, rng)
    y = X[:, :3].sum(axis=1) + rng.normal(size=60)
    for method in THREE[1:]:
        assert_allclose(method(X, y).coef, THREE[0](X, y).coef)


@every_method
def test_a_perfect_fit(method, small):
    X, _ = small
    assert_allclose(method(X, X[:, 2] - X[:, 5]).coef, np.eye(12)[2] - np.eye(12)[5], atol=1e-10)


@every_method
def test_where_least_squares_does_not_exist(method, small):
    X, y = small
    with pytest.raises(ValueError, match=r'12 usable columns and 13 rows.*initial="ridge"'):
        method(X[:13], y[:13])
    frame = pd.DataFrame(X[:, :4], columns=list("abcd")).assign(total=lambda f: f.a + f.c)
    with pytest.raises(ValueError, match=r"""dependent columns \('a', 'c', 'total'\).*initial="ridge\""""):
        method(frame, y)
    assert method(frame, y, initial="ridge").condition_index == np.inf


@pytest.mark.parametrize("shape", [(60, 12), (30, 70)])
def test_ridge_estimate_standard_errors_and_penalty(shape):
    data = datasets.make_solar(*shape, noise=4, random_state=0)
    X, y = references.standardise(data.X, data.y)
    n, p = shape

    def smoother(penalty):
        solver = np.linalg.solve(X.T @ X + n * penalty * np.eye(p), X.T)
        return solver, np.eye(n) - 1 / n - X @ solver

    def gcv(penalty):
        left = smoother(penalty)[1]
        return np.sum((left @ y) ** 2) / np.trace(left) ** 2

    result = varsel.sea_lasso(X, y, initial="ridge", initial_alpha=0.3)
    solver, left = smoother(0.3)
    assert_allclose(result.initial_coef, solver @ y)
    assert_allclose(
        result.standard_errors**2, np.sum((left @ y) ** 2) / np.sum(left**2) * np.sum(solver**2, axis=1)
    )
    chosen = varsel.sea_lasso(X, y, initial="ridge").initial_alpha
    assert gcv(chosen) <= 1.01 * min(map(gcv, np.geomspace(1e-3, 100, 40)))


def test_wide_data_gets_the_extended_bic():
    data = datasets.make_solar(40, 90, random_state=3)
    result = varsel.sea_lasso(data.X, data.y, initial="ridge")
    for coef, bic in zip(result.path.coefs, result.bic, strict=True):
        intercept, refit = references.least_squares(data.X, data.y, support := np.flatnonzero(coef))
        penalty = len(support) * np.log(40) + 2 * np.log(float(math.comb(90, len(support))))
        assert bic == pytest.approx(
            np.log(np.mean((data.y - intercept - data.X @ refit) ** 2)) + penalty / 40
        )
    assert len(support) == int(40 / np.log(40))


@every_method
def test_ridge_weights_on_wide_data_do_not_saturate(method):
    for seed in range(5):
        data = datasets.make_solar(100, 200, correlation=0, random_state=seed)
        support = method(data.X, data.y, initial="ridge").support
        assert set(data.support) <= set(support)
        assert len(support) < 25


@every_method
@pytest.mark.parametrize("design", designs.DESIGNS)
@pytest.mark.parametrize("seed", range(3))
@at_a_limit
def test_ridge_weights_on_awkward_designs(method, design, seed):
    X, y = design(np.random.default_rng(seed))
    result = method(X, y, initial="ridge")
    path, kept = result.path, np.isfinite(result.weights)
    # Dividing each column by its weight gives a plain lasso, whose bounds all equal alpha.
    units = (X.std(axis=0) * np.where(kept, result.weights, 0))[kept]
    deep = path.alphas >= 1e-4 * path.alpha_max
    fits = path.alphas[deep], path.coefs[deep][:, kept] * units, path.intercepts[deep]
    assert np.all(violations(X[:, kept] / units, y, *fits, standardize=False) <= 1e-6 * fits[0] + 1e-12)
    assert not path.coefs[:, ~kept].any()


def test_initial_estimates_from_the_lasso_or_the_caller(small):
    X, y = small
    first = varsel.lasso(X, y, random_state=0)
    result = varsel.adaptive_lasso(X, y, initial="lasso", random_state=0)
    assert result.initial_alpha == first.alpha
    assert_array_equal(np.isfinite(result.weights), first.coef != 0)
    assert_allclose(varsel.adaptive_lasso(X, y, initial=first.coef).coef, result.coef)
    assert_allclose(varsel.adaptive_lasso(X, y, weights=np.sqrt(result.weights), gamma=2).coef, result.coef)


def test_bic_chooses_among_gammas(diabetes):
    separate = [varsel.adaptive_lasso(*diabetes, gamma=gamma) for gamma in (0.5, 1, 2)]
    best = min(separate, key=lambda result: result.bic.min())
    result = varsel.adaptive_lasso(*diabetes, gamma=[2, 0.5, 1])
    assert (result.gamma, result.alpha) == (best.gamma, best.alpha)


@every_method
def test_cv_redoes_the_weights_in_each_fold(method, small):
    X, y = small
    result = method(X, y, gamma=[0.5, 2], cv=KFold(3))
    curve = result.tuning
    for index in [*range(0, 200, 17), curve.chosen]:
        options = {name: values[index] for name, values in curve.parameters.items()}
        residuals = [y[b] - method(X[a], y[a], **options).predict(X[b]) for a, b in KFold(3).split(X)]
        assert curve.errors[index] == pytest.approx(np.mean(np.square(residuals)))
    assert {"gamma": result.gamma, "alpha": result.alpha} == curve.best
    assert (
        violations(X, y, [result.alpha], result.coef, result.intercept, penalty_factor=result.weights) < 1e-12
    )


def test_nsea_finds_more_zeros_on_the_expanded_diabetes_design(diabetes, rng):
    """Within three standard errors of the paper's Table 3, counting its own."""
    X, y = datasets.expand_quadratic(diabetes[0]), diabetes[1]
    truth = references.least_squares(X, y, [1, 2, 3, 8])[1]
    responses = [datasets.resample_residuals(X, y, coef=truth, random_state=rng).y for _ in range(60)]
    for method, published, error in [(THREE[0], 54.21, 0.23), (THREE[2], 59.39, 0.09)]:
        zeros = [np.sum((method(X, response).coef == 0) & (truth == 0)) for response in responses]
        assert abs(np.mean(zeros) - published) < 3 * np.hypot(error, np.std(zeros) / np.sqrt(60))


@pytest.mark.parametrize(("p", "initial"), [(10, "ols"), (60, "ridge")])
def test_auto_is_least_squares_where_that_exists(p, initial):
    data = varsel.datasets.make_solar(40, p, random_state=0)
    auto, given = (varsel.nsea_lasso(data.X, data.y, initial=name) for name in ("auto", initial))
    assert auto.initial == initial
    assert np.array_equal(auto.coef, given.coef)
