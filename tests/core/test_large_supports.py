"""The solvers that take over as supports grow: quasi-Newton steps, conjugate gradients and the row form."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.special import expit

import varsel
from bench import _designs
from bench.battery._workloads import planted_responses
from tests.certificates import glm_violation, path_violation
from tests.draws import draw, fewer, seeds
from varsel._data.input import check_problem
from varsel._fitting.solver import GridSolver


def independent(rng):
    return rng.standard_normal((rng.integers(240, 300), rng.integers(250, 700)))


def tall_chain(rng):
    return _designs.chain(500, 260, 0.95, rng)


def copies(rng):
    X = rng.standard_normal((260, 240))
    return np.hstack([X, X[:, ::2] * rng.choice([1, -1, 3.7], 120)])


def near_copies(rng):
    X = rng.standard_normal((260, 240))
    return np.hstack([X, X[:, :60] + 10.0 ** rng.uniform(-12, -2, 60) * rng.standard_normal((260, 60))])


def dummies(rng):
    return _designs.dummies(400, 280, rng)


def fingerprints(rng):
    return _designs.fingerprints(260, 600, rng)


def spectra(rng):
    return _designs.spectra(240, 250, 1e-3, rng)[0]


def words(rng):
    return _designs.word_counts(500, 1500, 4000, rng).toarray()


every_design = pytest.mark.parametrize(
    "design", [independent, tall_chain, copies, near_copies, dummies, fingerprints, spectra, words]
)


def draw_large(design, family, seed):
    def with_response(rng):
        X = design(rng)
        return X, planted_responses(X, rng)[family]

    X, y, options = draw(with_response, seed)
    if "penalty_factor" in options and (family != "gaussian" or design in (near_copies, spectra)):
        options["penalty_factor"][options["penalty_factor"] == 0] = 1  # a rare column would separate y
    return X, y, options, sparse.csc_array(X) if design is words or seed % 4 == 0 else X


@every_design
@fewer(6)
@given(seed=seeds)
def test_least_squares_paths_are_optimal(design, seed):
    X, y, options, given_X = draw_large(design, "gaussian", seed)
    l1_ratio = [1, 1, 0.5, 0.05][seed // 4 % 4]
    path = varsel.lasso_path(given_X, y, n_alphas=25, alpha_min_ratio=3e-3, l1_ratio=l1_ratio, **options)
    assert path.status == "complete"
    assert path_violation(X, y, path, l1_ratio=l1_ratio, **options) <= 1e-6
    assert set(path.entry_order) >= set(path.coefs.nonzero()[1])


@pytest.mark.parametrize("family", ["binomial", "poisson"])
@every_design
@fewer(6)
@given(seed=seeds)
def test_glm_paths_are_optimal(design, family, seed):
    X, y, options, given_X = draw_large(design, family, seed)
    l1_ratio = [1, 1, 0.5, 0.05][seed // 4 % 4]
    grid = {"n_alphas": 25, "alpha_min_ratio": 0.01}
    path = varsel.lasso_path(given_X, y, family=family, l1_ratio=l1_ratio, **grid, **options)
    assert path.status == "complete"
    assert glm_violation(X, y, path, l1_ratio, **options) <= 1e-6


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@pytest.mark.parametrize("design", [independent, words])
def test_a_tight_tolerance_gives_the_fit_of_the_plain_solver(design, family, rng):
    X = design(rng)
    y, options = (
        planted_responses(X, rng)[family],
        {"family": family, "n_alphas": 12, "alpha_min_ratio": 0.02},
    )
    fast = varsel.lasso_path(
        sparse.csc_array(X) if design is words else X, y, l1_ratio=0.9, tol=1e-11, **options
    )
    plain = varsel.lasso_path(X, y, l1_ratio=0.9, tol=1e-11, solver="cd", **options)
    assert_allclose(fast.coefs, plain.coefs, atol=1e-7)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_of_two_copies_the_first_is_chosen(family, rng):
    X = copies(rng)
    path = varsel.lasso_path(X, planted_responses(X, rng)[family], family=family, alpha_min_ratio=1e-3)
    assert np.count_nonzero(path.coefs[-1]) > (200 if family == "gaussian" else 100)
    assert not path.coefs[:, 240:].any()


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize("solver", ["auto", "cd"])
def test_of_rare_words_in_the_same_documents_one_is_chosen(family, solver, rng):
    X = words(rng)
    y = planted_responses(X, rng)[family]
    path = varsel.lasso_path(sparse.csc_array(X), y, family=family, solver=solver, alpha_min_ratio=0.03)
    chosen = X[:, path.coefs[-1] != 0]
    assert chosen.shape[1] > 200
    assert np.triu(np.corrcoef(chosen.T), 1).max() < 1 - 1e-9


@pytest.mark.parametrize("unit", [1e-120, 1e-8, 1e8, 1e120])
@pytest.mark.parametrize("design", [independent, words])
def test_the_units_of_y_do_not_matter(design, unit, rng):
    X = design(rng)
    y, X = planted_responses(X, rng)["gaussian"], sparse.csc_array(X) if design is words else X
    fit, scaled = (varsel.lasso_path(X, y * one, n_alphas=15, alpha_min_ratio=0.02) for one in (1, unit))
    assert scaled.status == "complete"
    assert_allclose(X @ scaled.coefs.T / unit, X @ fit.coefs.T, atol=1e-5)


@pytest.mark.parametrize("l1_ratio", [1, 0.3])
@pytest.mark.parametrize("design", [tall_chain, dummies, independent])
def test_statistics_serve_in_place_of_the_rows(design, l1_ratio, rng):
    X = design(rng)
    y = planted_responses(X, rng)["gaussian"]
    path = varsel.lasso_path(
        varsel.SufficientStatistics.from_chunks([(X, y)]), l1_ratio=l1_ratio, n_alphas=40
    )
    assert np.count_nonzero(path.coefs[-1]) > 160
    assert path_violation(X, y, path, l1_ratio=l1_ratio) <= 1e-6


@every_design
def test_a_vanishing_penalty_gives_the_fit_of_the_exact_path(design, rng):
    X = design(rng)
    y = planted_responses(X, rng)["gaussian"]
    alpha = (1e-3 if design is near_copies else 1e-10) * varsel.lasso_path(X, y, n_alphas=1).alpha_max
    fit, exact = (varsel.lasso(X, y, alpha=alpha, solver=solver) for solver in ("auto", "homotopy"))
    assert_allclose(fit.predict(X), exact.predict(X), atol=1e-5)


def walked(X, y, family, l1_ratio, count=60, depth=0.02):
    solver = GridSolver("auto", l1_ratio, 1e-6)
    origin = solver.origin(check_problem(X, y, family=family))
    alphas = solver.alpha_max(origin) * np.geomspace(1, depth, 60)
    path_solver = solver.path_solver(origin, alphas)
    return path_solver, alphas, path_solver.fit_grid(alphas[:count])


@pytest.mark.parametrize(("family", "l1_ratio"), [("gaussian", 0.5), ("binomial", 1), ("poisson", 1)])
def test_a_path_takes_few_factors_and_few_steps(family, l1_ratio, rng):
    X = independent(rng)
    newton = walked(X, planted_responses(X, rng)[family], family, l1_ratio)[0].newton
    assert newton.n_failures == 0
    assert 1 <= newton.n_factors <= 15
    assert 60 <= newton.n_steps <= 6 * 60


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_dependent_sparse_columns_do_not_stall_conjugate_gradients(family):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        X = _designs.word_counts(1000, 5000, 20000, rng)
        path_solver = walked(X, planted_responses(X, rng)[family], family, 1)[0]
        assert path_solver.status == "complete"
        conjugate = (path_solver.descent if family == "gaussian" else path_solver).conjugate
        assert 0 < conjugate.n_iterations < 100 * 60


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_packed_columns_serve_several_penalties(family, rng):
    X = _designs.word_counts(3000, 900, 40000, rng)
    y = planted_responses(X, rng)[family]
    path_solver = walked(X, y, family, 1, depth=1e-3)[0]
    conjugate = (path_solver.descent if family == "gaussian" else path_solver).conjugate
    assert path_solver.status == "complete" and conjugate.n_iterations > 300
    assert 1 < conjugate.held.n_packings < 20


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@pytest.mark.parametrize("tol", [1e-6, 1e-9])
@fewer(4)
@given(seed=seeds)
def test_deep_paths_on_tall_sparse_data_are_optimal(family, tol, seed):
    """Single precision cannot tell the near copies apart, and has fewer digits than the tighter `tol`."""

    def tall_words(rng):
        X = _designs.word_counts(1500, 500, 12000, rng).toarray()
        X[:, -10:] = X[:, :10] * (1 + 10.0 ** rng.uniform(-7, -1, 10) * rng.standard_normal((1500, 10)))
        return X

    X, y, options, _ = draw_large(tall_words, family, seed)
    l1_ratio, grid = [1, 0.5][seed % 2], {"n_alphas": 20, "alpha_min_ratio": 3e-3, "tol": tol}
    path = varsel.lasso_path(sparse.csc_array(X), y, family=family, l1_ratio=l1_ratio, **grid, **options)
    judge = path_violation if family == "gaussian" else glm_violation
    assert path.status == "complete"
    assert judge(X, y, path, l1_ratio=l1_ratio, **options) <= tol


@pytest.mark.parametrize(("family", "l1_ratio"), [("gaussian", 1), ("gaussian", 0.5), ("poisson", 1)])
@pytest.mark.parametrize("count", [10, 50])
def test_a_new_walker_resumes_where_another_stopped(family, l1_ratio, count, rng):
    X = independent(rng)
    y = planted_responses(X, rng)[family]
    first, alphas, _ = walked(X, y, family, l1_ratio, count)
    second = walked(X, y, family, l1_ratio, 1)[0]
    second.resume(first.checkpoint())
    rows = np.arange(len(y))
    ours, theirs = (path_solver.fit_grid(alphas[count:]).predict(X, rows) for path_solver in (first, second))
    assert_allclose(ours, theirs, atol=1e-5)


def test_the_relay_keeps_the_exact_order_of_the_first_entries(rng):
    X = independent(rng)
    y = planted_responses(X, rng)["gaussian"]
    order = varsel.lasso_path(X, y).entry_order
    assert len(set(order)) == len(order) > 230
    assert_array_equal(order[:100], varsel.lars_path(X, y, max_features=120).entry_order[:100])


@pytest.mark.parametrize("solver", ["auto", "cd"])
def test_an_elastic_net_with_many_more_variables_than_rows(solver, rng):
    X = rng.standard_normal((30, 3000)) + rng.standard_normal((30, 1))
    y = X[:, :50].sum(axis=1) / 30
    path = varsel.lasso_path(X, y, l1_ratio=0.002, n_alphas=20, solver=solver)
    assert np.count_nonzero(path.coefs[-1]) > 1000
    assert path_violation(X, y, path, l1_ratio=0.002) <= 1e-6 * 0.002


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_means_are_right_to_rounding_over_the_whole_range(family, rng):
    """The kernels have an exponential of their own. The intercept's equation shows any error in it."""
    offset = np.linspace(-90, 90, 4001) if family == "binomial" else np.linspace(-90, 8, 4001)
    mean = expit if family == "binomial" else np.exp
    y = rng.binomial(1, mean(offset)) if family == "binomial" else rng.poisson(mean(offset))
    fit = varsel.lasso(rng.standard_normal((4001, 1)), y, alpha=1e9, family=family, offset=offset)
    assert mean(offset + fit.intercept).sum() == pytest.approx(y.sum(), rel=1e-13)
