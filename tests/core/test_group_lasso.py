"""The group lasso, and the Cox and multinomial paths, by their optimality conditions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import varsel
from bench._designs import chain, spectra
from tests.likelihoods import FAMILIES, planted, respond, violation
from varsel.diagnostics import kkt_violation

every_family = pytest.mark.parametrize("family", FAMILIES)


def awkward(family, rng):
    """Wide or tall, in any units, with a factor's dummies, a copy and a constant."""
    n, p = rng.integers(20, 50), rng.choice([12, 60])
    X = chain(n, p, rng.choice([0, 0.95]), rng)
    X[:, :3], X[:, 7], X[:, 8] = np.eye(3)[np.arange(n) % 3], X[:, 5], 2
    y = respond(family, X[:, [0, 4, 5]] @ rng.normal(0, 0.7, (3, 3)), rng)
    groups = np.r_[0, 0, 0, 1, 2 + np.sort(rng.integers(p // 2, size=p - 4))]
    return X * 10 ** rng.uniform(-3, 3, p), y, groups


@every_family
@given(seed=st.integers(0, 2**32 - 1))
def test_every_point_is_optimal(family, seed):
    rng = np.random.default_rng(seed)
    X, y, groups = awkward(family, rng)
    groups = groups if rng.random() < 0.6 or family in FAMILIES[:3] else np.arange(len(groups))
    factors = rng.choice([1, 1, 1, 0.3, 2, np.inf], groups.max() + 1)[groups]
    factors[3], weights, l1_ratio = rng.choice([0, 1]), rng.uniform(0.5, 2, len(X)), rng.choice([1, 1, 0.4])
    cox = {"ties": str(rng.choice(["efron", "breslow"]))} if family == "cox" else {}
    offset = rng.normal(0, 0.3, len(X)) if family not in ("gaussian", "multinomial") else None
    options = {"family": family, "groups": groups, "l1_ratio": l1_ratio, "offset": offset, **cox}
    options |= {"penalty_factor": factors, "sample_weight": weights}
    data = sparse.csr_array(X) if rng.random() < 0.3 else X
    path = varsel.lasso_path(data, y, n_alphas=12, alpha_min_ratio=0.01, **options)
    assert path.status == "complete" and not path.coefs[0][..., factors > 0].any()
    for alpha, coef, intercept in list(zip(path.alphas, path.coefs, path.intercepts, strict=True))[3::4]:
        shift = {} if offset is None else {"offset": offset[:, None]}
        plain = violation(
            X,
            y,
            family,
            coef,
            intercept,
            alpha,
            groups=groups,
            l1_ratio=l1_ratio,
            weights=weights,
            factors=factors,
            **cox,
            **shift,
        )
        assert plain < 1.1e-6
        assert kkt_violation(X, y, coef=coef, intercept=intercept, alpha=alpha, **options) == pytest.approx(
            plain, abs=1e-8
        )


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "multinomial"])
@pytest.mark.parametrize("seed", range(10))
def test_nearly_equal_groups_that_enter_unforeseen(family, seed):
    rng = np.random.default_rng(seed)
    X, groups = spectra(40, 60, 1e-3, rng)[0], np.arange(60) // 2
    y = respond(family, rng.standard_normal((40, 3)), rng)
    path = varsel.lasso_path(X, y, family=family, groups=groups, n_alphas=30)
    for alpha, coef, intercept in list(zip(path.alphas, path.coefs, path.intercepts, strict=True))[9::10]:
        assert violation(X, y, family, coef, intercept, alpha, groups=groups) < 1.1e-6


def test_a_wide_cox_path_goes_on_to_saturation(rng):
    X, y = planted("cox", rng, 60, 600)
    path = varsel.lasso_path(X, y, family="cox", alpha_min_ratio=0.01)
    assert violation(X, y, "cox", path.coefs[99], 0, path.alphas[99], groups=np.arange(600)) < 1.1e-6


@every_family
def test_the_diagnostic_sees_a_wrong_fit(family, rng):
    X, y, groups = awkward(family, rng)
    fit = varsel.lasso(X, y, family=family, groups=groups, alpha=0.05)
    options = {"coef": 1.1 * fit.coef, "intercept": fit.intercept, "alpha": 0.04, "groups": groups}
    expected = violation(X, y, family, **options)
    assert expected > 0.05 and kkt_violation(X, y, family=family, **options) == pytest.approx(expected)


@every_family
def test_a_group_may_be_coded_in_any_way(family, rng):
    X, y = planted(family, rng, p=8)
    groups, mixed = np.r_[0, 0, 0, 1:6], X.copy()
    mixed[:, :3] = X[:, :3] @ rng.standard_normal((3, 3)) * [1e-4, 1, 1e4] + 5
    redundant = np.column_stack([X[:, 0] - X[:, 1], X])
    fits = [
        varsel.lasso(data, y, family=family, groups=labels, alpha=0.03, tol=1e-9).predict(data)
        for data, labels in [(X, groups), (mixed, groups), (redundant, np.r_[0, groups])]
    ]
    for other in fits[1:]:  # a Cox fit has no level
        assert_allclose(other - other.mean(axis=0), fits[0] - fits[0].mean(axis=0), atol=1e-6)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_the_units_of_y_change_nothing(unit, rng):
    X, y, groups = awkward("gaussian", rng)
    plain, scaled = (varsel.lasso_path(X, one, groups=groups, alpha_min_ratio=0.05) for one in (y, unit * y))
    assert_allclose(
        scaled.predict(X, scaled.alphas[-1]) / unit, plain.predict(X, plain.alphas[-1]), atol=1e-5
    )


@every_family
def test_integer_weights_are_repeated_rows(family, rng):
    (X, y), counts = planted(family, rng, 80, 6), rng.integers(4, size=80)
    options = {"family": family, "alpha": 0.02, "groups": [0, 0, 1, 2, 3, 3], "tol": 1e-9}
    repeated = varsel.lasso(np.repeat(X, counts, axis=0), np.repeat(y, counts, axis=0), **options)
    assert_allclose(varsel.lasso(X, y, sample_weight=counts, **options).coef, repeated.coef, atol=1e-7)


@every_family
def test_ridge_and_tuning(family, rng):
    (X, y), groups = planted(family, rng), np.arange(20) // 2
    tuned = varsel.lasso(X, y, family=family, groups=groups, random_state=0)
    assert {0, 1, 2, 3} <= set(tuned.support) and 0 < tuned.tuning.chosen < len(tuned.tuning.errors) - 1
    ridge = varsel.elastic_net(X, y, family=family, groups=groups, l1_ratio=0, alpha=0.1)
    assert violation(X, y, family, ridge.coef, ridge.intercept, 0.1, groups=groups, l1_ratio=0) < 1e-6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positive": True}, "positive has no meaning"),
        ({"solver": "homotopy"}, "curved"),
        ({"alpha": 0}, "alpha > 0"),
    ],
)
def test_what_groups_cannot_go_with(options, message, small):
    with pytest.raises(ValueError, match=message):
        varsel.lasso(*small, groups=np.arange(12) // 2, **options)


@pytest.mark.parametrize("family", ["gaussian", "multinomial"])
def test_descent_is_not_ignored_in_silence(family, rng):
    X, y = planted(family, rng)
    for fit in (varsel.lasso_path, varsel.lasso, varsel.elastic_net):
        with pytest.warns(UserWarning, match="solver='cd' has no form for"):
            fit(X, y, family=family, groups=np.arange(20) // 2, solver="cd")
