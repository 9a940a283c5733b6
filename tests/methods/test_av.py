import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests import designs, references
from tests.certificates import violations
from varsel.datasets import make_av


@pytest.mark.parametrize(
    ("constant", "k", "alpha", "support"),
    [(0.75, 15, 0.882275, [2, 3, 4, 5, 7, 9]), (0.375, 11, 2.519865, [2, 3, 4, 7, 9])],
)
def test_diabetes(constant, k, alpha, support, diabetes):
    result = varsel.av_lasso(*diabetes, constant=constant)
    assert len(result.alphas) == k + 2
    assert result.alpha == result.alphas[k] == pytest.approx(alpha, abs=5e-7)
    assert list(result.support + 1) == support


@pytest.mark.parametrize("design", [designs.wide, designs.very_wide, designs.spectra, designs.rank_deficient])
@pytest.mark.parametrize("seed", range(5))
def test_all_pairs_pass_until_the_next_point_fails(design, seed):
    X, y = design(np.random.default_rng(seed))
    result = varsel.av_lasso(X, y, constant=0.5)
    path, scales = varsel.lars_path(X, y), X.std(axis=0)
    assert_allclose(result.alphas, path.alpha_max / 1.3 ** np.arange(len(result.alphas)))
    coefs = np.array([path.at(alpha) * scales for alpha in result.alphas])
    ratios = np.abs(coefs[:, None] - coefs).max(axis=2) / (2 * np.add.outer(result.alphas, result.alphas))
    assert_allclose(result.statistics, np.tril(ratios).max(axis=1), rtol=1e-6)
    assert ratios[:-1, :-1].max() <= 0.5 < ratios[-1].max()
    assert violations(X, y, [result.alpha], result.lasso_coef, result.lasso_intercept) < 1e-6 * result.alpha
    assert result.threshold == pytest.approx(3 * 0.5 * 2 * result.alphas[-2])
    assert_array_equal(result.coef, result.lasso_coef * (np.abs(coefs[-2]) >= result.threshold))


def test_alpha_never_increases_with_the_constant():
    data = make_av(100, 150, correlation=0.2, random_state=0)
    alphas = [varsel.av_lasso(data.X, data.y, constant=c).alpha for c in np.linspace(0.1, 1.5, 15)]
    assert alphas == sorted(alphas, reverse=True)
    assert alphas[0] > alphas[-1]


@pytest.mark.parametrize("constant", [0.5, 0.75])
def test_no_test_fails_on_orthogonal_columns(constant, rng):
    X, y = references.orthogonal(50, 10, rng), rng.normal(size=50)
    with pytest.warns(UserWarning, match="no test failed") as caught:
        result = varsel.av_lasso(X, y, constant=constant)
    assert caught[0].filename == __file__
    assert result.alpha == pytest.approx(np.abs(X.T @ y).max() / 50 / 1.3**99)


def test_refit(diabetes):
    cut, refitted = (varsel.av_lasso(*diabetes, refit=flag) for flag in (False, True))
    intercept, coef = references.least_squares(*diabetes, cut.support)
    assert_allclose([refitted.intercept, *refitted.coef], [intercept, *coef])
    assert_array_equal(refitted.thresholded_coef, cut.coef)
