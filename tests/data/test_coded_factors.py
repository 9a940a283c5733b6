"""Factors stay coded, and give what their dummies would."""

import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests.entry_points import ALL, INFERENCE, OF_FAMILIES, at_a_limit, coefficients, each
from tests.likelihoods import FAMILIES, respond
from varsel._data.arrays import as_table
from varsel._data.factors import coding
from varsel._data.input import check_problem
from varsel._data.tables import raw
from varsel._data.tables.coded import CodedTable
from varsel._data.tables.dense import DenseTable
from varsel._fitting.likelihood import MaximumLikelihood

pytestmark = at_a_limit


def frame_and_response(family, rng, n=300, levels=(9, 4)):
    codes = [rng.permutation(n) % count for count in levels]
    X = pd.DataFrame({"a": rng.normal(5, 2, n), "site": codes[0], "b": rng.normal(size=n), "kind": codes[1]})
    effects = rng.normal(0, 0.7, (levels[0], 3))[codes[0]] + np.outer(X["a"] - 5, [0.7, -0.7, 0])
    return X.astype({"site": "category", "kind": "category"}), respond(family, effects, rng)


@pytest.fixture(autouse=True)
def small_factors_stay_coded(monkeypatch):
    monkeypatch.setattr(coding, "_FEW_LEVELS", 0)


@pytest.fixture
def with_dummies(monkeypatch):
    """Runs a fit with the table that the codes stand for."""
    with_levels = coding.with_levels

    def run(fit, *data, **options):
        with monkeypatch.context() as patch:
            patch.setattr(raw, "with_levels", lambda *given: DenseTable(with_levels(*given).dense()))
            assert isinstance(as_table("X", data[0])[0], DenseTable)
            return fit(*data, **options)

    return run


def test_a_coded_table_acts_as_its_dummies(rng):
    table = as_table("X", frame_and_response("gaussian", rng, 60)[0])[0]
    assert isinstance(table, CodedTable)
    X, rows, columns = table.dense(), rng.integers(60, size=25), np.array([0, 2, 5, 10, 12])
    for one, expected in [(table, X), (table.part(rows, columns), X[np.ix_(rows, columns)])]:
        coefs, vectors = rng.normal(size=(one.shape[1], 2)), rng.normal(size=(2, one.shape[0]))
        assert_allclose(one.dense(), expected)
        assert_allclose(one.times(coefs), expected @ coefs)
        assert_allclose(one.transposed_times(vectors), vectors @ expected)


@each(ALL | INFERENCE | OF_FAMILIES, but=["solar-fused", "sams-rescaled", "sams-restart"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_function_gives_what_dummies_would(fit, with_dummies, rng):
    X, y = frame_and_response(getattr(fit, "keywords", {}).get("family", "gaussian"), rng)
    dummies = as_table("X", X)[0].dense()
    dummies -= dummies.mean(axis=0)  # a constant may move between a factor's levels and the intercept
    coded, dense = (np.nan_to_num(coefficients(one)[-1]) for one in (fit(X, y), with_dummies(fit, X, y)))
    assert dense.any()
    assert_allclose(coded @ dummies.T, dense @ dummies.T, atol=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "options",
    [{"standardize": False}, {"fit_intercept": False}, {"penalty_factor": {"site": 0}}, {"l1_ratio": 0.3}],
    ids=str,
)
def test_options_and_levels_without_weight(family, options, with_dummies, rng):
    X, y = frame_and_response(family, rng)
    if family in ("cox", "ordinal"):
        options = {name: value for name, value in options.items() if name != "fit_intercept"}
    weights = rng.uniform(0.2, 3, 300) * (X["site"] != 8)
    fit = partial(varsel.elastic_net, family=family, alpha=0.02, tol=1e-9, sample_weight=weights)
    fit = partial(fit, **{"l1_ratio": 1} | options)
    assert_allclose(fit(X, y).coef, with_dummies(fit, X, y).coef, atol=1e-6)


@pytest.mark.parametrize("levels", [(150, 4), (150, 90)])
def test_wide_factors_are_searched_and_refitted_exactly(levels, with_dummies, rng):
    X, y = frame_and_response("gaussian", rng, 3000, levels)
    coded, dense = varsel.best_subset(X, y), with_dummies(varsel.best_subset, X, y)
    assert coded.selected_variables == dense.selected_variables == ("a", "site")
    assert_allclose(coded.score, dense.score)
    assert_allclose(coded.inclusion, dense.inclusion, atol=1e-9 + 4 * dense.inclusion_error)
    dummies = as_table("X", X[["a", "site"]])[0].dense()
    assert_allclose(coded.predict(X), dummies @ np.linalg.lstsq(dummies, y)[0], atol=1e-8)


@pytest.mark.parametrize("forces", [False, True])
def test_a_wide_factor_pays_for_its_levels_when_it_is_the_only_candidate(forces, with_dummies, rng):
    X, y = frame_and_response("gaussian", rng, 600, (100, 4))
    X = X[["site"]].assign(size=X["site"].astype(int) ** 0.5) if forces else X[["site"]]
    fit = partial(varsel.best_subset, penalty_factor={"size": 0} if forces else None)
    assert fit(X, y).score == pytest.approx(with_dummies(fit, X, y).score)
    assert_allclose(fit(X, y).inclusion, with_dummies(fit, X, y).inclusion)


@pytest.mark.parametrize("fit", [partial(varsel.lasso, cv=3), varsel.best_subset])
def test_no_dummies_are_made(fit, rng):
    X, y = frame_and_response("gaussian", rng, 100_000, (400, 4))
    tracemalloc.start()
    try:
        assert "site" in fit(X, y + 2 * (X["site"].astype(int) % 2)).selected_variables
        assert tracemalloc.get_traced_memory()[1] < 8 * 100_000 * 400 / 3
    finally:
        tracemalloc.stop()


def test_a_huge_factor_is_fitted_or_refused_by_name():
    X = pd.DataFrame({"postcode": [f"L{i % 20_000}" for i in range(60_000)]})
    y = np.arange(60_000) % 20_000 % 7
    assert_allclose(varsel.lasso(X, y, alpha=1e-8).predict(X), y, atol=1e-4)
    for fit in (varsel.solar, varsel.double_selection, varsel.lars_path):
        with pytest.raises((ValueError, MemoryError), match=r"'postcode'.*20,000 levels"):
            fit(X, y)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_the_memory_guard_heeds_the_address_space():
    code = """
import resource, numpy as np, pandas as pd, varsel
X = pd.DataFrame({"firm": [f"L{i % 4000}" for i in range(80_000)]})
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30, resource.RLIM_INFINITY))
varsel.forward(X, np.arange(80_000) % 3 == 0, family="binomial")
"""
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr.splitlines()[
        -1
    ]
    assert said.startswith("MemoryError: the factor 'firm'") and "merge its rare levels" in said


def test_the_levels_of_a_million_rows_are_dependent_to_rounding(rng):
    X, y = frame_and_response("gaussian", rng, 10**6, (3, 7))
    matrix = as_table("X", X)[0].design(y, np.ones(10**6), True).correlation_matrix()
    assert np.abs(np.linalg.eigvalsh(matrix)[:2]).max() < 1e-13


@pytest.mark.parametrize("family", FAMILIES[1:])
def test_the_hessian_of_a_refit_is_that_of_the_dummies(family, with_dummies, rng):
    (X, y), weights = frame_and_response(family, rng), rng.uniform(0.2, 3, 300)

    def hessian(X):
        mle = MaximumLikelihood(check_problem(X, y, weights, family=family))
        mle.fit(np.array([12, 0, 3, 2, 10, 14, 7]))
        return mle.hessian()

    assert_allclose(hessian(X), with_dummies(hessian, X), atol=1e-10)


@each({name: (ALL | INFERENCE)[name] for name in ("best_subset", "lasso", "bsolar", "sams", "split_test")})
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_threads_share_a_coded_table(fit, rng):
    X, y = frame_and_response("gaussian", rng, 3000, (30, 25))
    X = X.join(pd.DataFrame(rng.normal(size=(3000, 60))).add_prefix("x"))
    y += 0.04 * X.iloc[:, -30:].sum(axis=1).to_numpy()  # weak effects keep the chains moving
    assert_array_equal(coefficients(fit(X, y, n_jobs=2)), coefficients(fit(X, y)))
