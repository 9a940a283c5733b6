"""Every public function that takes (X, y), with options that make it quick and repeatable."""

from functools import partial

import numpy as np
import pytest

import varsel
from varsel._data.families import FAMILIES
from varsel._data.needs import methods_of

METHODS_OF_FAMILY = {
    name: [method for method in methods_of(family) if method in varsel.__all__]
    for name, family in FAMILIES.items()
    if not family.is_least_squares
}
PATHS = {
    "lars_path": varsel.lars_path,
    "lar": partial(varsel.lars_path, method="lar"),
    "lasso_path": partial(varsel.lasso_path, n_alphas=20),
    "lasso_path-cd": partial(varsel.lasso_path, n_alphas=20, solver="cd"),
    "forward_path": varsel.forward_path,
    "dantzig_path": varsel.dantzig_path,
}
METHODS = {
    "best_subset": partial(varsel.best_subset, random_state=0),
    "best_subset-cv": partial(varsel.best_subset, criterion="cv", cv=3, random_state=0),
    "lasso": partial(varsel.lasso, cv=5, random_state=0),
    "lasso-cd": partial(varsel.lasso, cv=5, solver="cd", random_state=0),
    "elastic_net": partial(varsel.elastic_net, cv=5, random_state=0),
    "solar": partial(varsel.solar, random_state=0),
    "solar-cd": partial(varsel.solar, solver="cd", random_state=0),
    "solar-forward": partial(varsel.solar, solver="forward", cuts="all", rule="1se", random_state=0),
    "solar-adaptive": partial(varsel.solar, adaptive=True, random_state=0),
    "solar-net": partial(varsel.solar, l1_ratio=0.5, random_state=0),
    "solar-fused": partial(varsel.solar, fusion=0.1, random_state=0),
    "bsolar-cv": partial(varsel.bsolar, threshold="cv", cv=3, random_state=0),
    "stability_selection": partial(
        varsel.stability_selection, max_features=7, threshold=0.6, n_resamples=10, random_state=0
    ),
    "sis": partial(varsel.sis, cv=5, random_state=0),
    "bsolar": partial(varsel.bsolar, random_state=0),
    "bolasso": partial(varsel.bolasso, n_resamples=8, cv=5, random_state=0),
    "bolasso-cd": partial(varsel.bolasso, n_resamples=4, cv=3, solver="cd", random_state=0),
    "sams": partial(varsel.sams, cv=5, random_state=0),
    "sams-rescaled": partial(varsel.sams, variant="rescaled", intermediate=True, cv=3, random_state=0),
    "sams-restart": partial(varsel.sams, variant="restart", cv=3, random_state=0),
    "forward": partial(varsel.forward, cv=5, random_state=0),
    "foba": partial(varsel.foba, cv=5, random_state=0),
    "adaptive_lasso": partial(varsel.adaptive_lasso, initial="ridge"),
    "adaptive_lasso-cv": partial(
        varsel.adaptive_lasso, initial="lasso", gamma=[0.5, 1], cv=3, random_state=0
    ),
    "sea_lasso": partial(varsel.sea_lasso),
    "nsea_lasso": partial(varsel.nsea_lasso),
    "av_lasso": partial(varsel.av_lasso, constant=0.25, refit=True),
    "visa": partial(varsel.visa, cv=5, random_state=0),
    "visa-dantzig": partial(varsel.visa, variant="dantzig", cv=3, random_state=0),
    "relaxed_lasso": partial(varsel.relaxed_lasso, cv=3, random_state=0),
    "dantzig": partial(varsel.dantzig, cv=5, random_state=0),
    "double_dantzig": partial(varsel.double_dantzig, cv=3, random_state=0),
}
ALL = PATHS | METHODS
# Those that take a factor of several levels without a word.
OF_FACTORS = {
    name: fit
    for name, fit in METHODS.items()
    if name.partition("-")[2] not in ("cd", "fused", "rescaled", "restart")
}
_QUICK_LASSO = partial(varsel.lasso, alpha=0.05)
INFERENCE = {
    "double_selection": partial(varsel.double_selection, random_state=0),
    "split_test": partial(varsel.split_test, random_state=0),
    "bootstrap": partial(varsel.bootstrap, selector=_QUICK_LASSO, n_resamples=4, random_state=0),
    "compare": partial(varsel.compare, methods={"lasso": _QUICK_LASSO}, cv=3, random_state=0),
}
_BY_NAME = ALL | INFERENCE | {"visa_path": partial(varsel.visa_path, alpha=0.1)}
# Each function in each family that it takes. `tests.likelihoods.planted` has data for them.
OF_FAMILIES = {
    f"{name}-{family}": partial(_BY_NAME[name], family=family)
    for family, names in {"gaussian": INFERENCE, **METHODS_OF_FAMILY}.items()
    for name in names
}

# For tests of other things, whose short grids or small data meet a limit. test_walk.py tests the warning.
at_a_limit = pytest.mark.filterwarnings("ignore::varsel.LimitWarning")


def each(functions, *, but=()):
    chosen = {name: function for name, function in functions.items() if name not in but}
    return pytest.mark.parametrize("fit", chosen.values(), ids=chosen)


def coefficients(result):
    """Fits x features, for any result."""
    if isinstance(result, varsel.Comparison):
        return np.array([one.coef for one in result.selections.values()])
    return result.coefs if isinstance(result, varsel.Path) else result.coef[np.newaxis]
