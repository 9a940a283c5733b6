"""Gaussian designs with a sparse linear truth."""

from dataclasses import dataclass

import numpy as np

from varsel._limits import require_room_for
from varsel._options import check_count, check_random_state, check_real
from varsel._typing import Floats, Indices, RandomState


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation:
    """Data drawn from y = X coef + noise."""

    __module__ = "varsel.datasets"

    X: Floats
    y: Floats
    coef: Floats

    @property
    def support(self) -> Indices:
        """The columns with a nonzero true coefficient."""
        return np.flatnonzero(self.coef)

    def __repr__(self) -> str:
        return f"<Simulation: {len(self.y)} x {len(self.coef)}, {len(self.support)} true variables>"


def make_solar(
    n_samples: int = 200,
    n_features: int = 400,
    *,
    correlation: float = 0.5,
    noise: float = 1.0,
    random_state: RandomState = None,
) -> Simulation:
    """The design of Xu and Fisher's solar paper.

    Columns are standard Gaussian with one common `correlation`, and y = 2 x0 + 3 x1 + 4 x2 + 5 x3 + 6 x4
    plus Gaussian noise with standard deviation `noise`.
    """
    n, p = _check_shape(n_samples, n_features, 5)
    noise, rng = check_real("noise", noise), check_random_state(random_state)
    X = _equicorrelated(n, p, check_real("correlation", correlation, 0, 1), rng)
    coef = np.zeros(p)
    coef[:5] = 2, 3, 4, 5, 6
    return Simulation(X=X, y=X @ coef + noise * rng.standard_normal(n), coef=coef)


def _check_shape(n_samples: int, n_features: int, least_features: int) -> tuple[int, int]:
    shape = check_count("n_samples", n_samples), check_count("n_features", n_features, least_features)
    require_room_for("X", shape)
    return shape


def _equicorrelated(n: int, p: int, correlation: float, rng: np.random.Generator) -> Floats:
    X = rng.standard_normal((n, p))
    X *= np.sqrt(1 - correlation)
    X += np.sqrt(correlation) * rng.standard_normal((n, 1))
    return X
