"""Every public function that takes (X, y), with options that make it quick and repeatable."""

from functools import partial

import numpy as np
import pytest

import varsel

PATHS = {
    "lars_path": varsel.lars_path,
    "lar": partial(varsel.lars_path, method="lar"),
    "lasso_path": partial(varsel.lasso_path, n_alphas=20),
    "lasso_path-cd": partial(varsel.lasso_path, n_alphas=20, solver="cd"),
}
METHODS = {
    "lasso": partial(varsel.lasso, cv=5, random_state=0),
    "lasso-cd": partial(varsel.lasso, cv=5, solver="cd", random_state=0),
    "elastic_net": partial(varsel.elastic_net, cv=5, n_alphas=20, random_state=0),
    "solar": partial(varsel.solar, random_state=0),
    "solar-cd": partial(varsel.solar, solver="cd", random_state=0),
    "bsolar": partial(varsel.bsolar, random_state=0),
    "bolasso": partial(varsel.bolasso, n_resamples=8, cv=5, random_state=0),
    "bolasso-cd": partial(varsel.bolasso, n_resamples=4, cv=3, solver="cd", random_state=0),
}
ALL = PATHS | METHODS


def each(functions, *, but=()):
    chosen = {name: function for name, function in functions.items() if name not in but}
    return pytest.mark.parametrize("fit", chosen.values(), ids=chosen)


def coefficients(result):
    """Fits x features, for a path or a selection."""
    return result.coefs if isinstance(result, varsel.Path) else result.coef[np.newaxis]
