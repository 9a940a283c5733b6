"""Averaged coefficients that aim at the mean of y, where heavy tails made the fit follow its bulk."""

import numpy as np

from varsel._fitting.likelihood import fitted_values
from varsel._runtime.progress import Bar
from varsel._typing import Floats
from varsel.methods._subset.chains import Chains
from varsel.methods._subset.learned.model import Model
from varsel.methods._subset.learned.sampling import Sampled, sample

_MOST_ROBUST = 2 / 3  # its weight
_LEAST_STEPS = 30


def aimed_at_mean(model: Model, robust: Sampled, chains: Chains, bar: Bar) -> Floats:
    """Standardised, as columns x outputs.

    Shorter chains with normal noise aim at the mean, but are less precise. The robust fit joins them as far
    as it lies within their own error. If skew or unequal spread moves it further, its weight falls.
    """
    n_steps = min(max(robust.n_steps // 2, _LEAST_STEPS), robust.n_steps)
    normal = sample(
        model.for_the_mean(), chains._replace(n_chains=max(chains.n_chains // 2, 2), n_steps=n_steps), bar
    )
    gaps = robust.coefs - normal.coefs
    used = np.flatnonzero(gaps)
    distance = float(np.sum(fitted_values(model.design, used, gaps[used]) ** 2))
    n_coefs = normal.sets.inclusion() @ np.diff(model.variables.starts)[: model.variables.n_free]
    error = (1 + n_coefs) * normal.variance / model.n_rows
    return np.asarray(normal.coefs + _MOST_ROBUST * (error / distance if distance > error else 1) ** 2 * gaps)
