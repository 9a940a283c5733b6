"""Gaussian designs with a sparse linear truth."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_vector
from varsel._data.families import means
from varsel._runtime.limits import require_room_for
from varsel._runtime.options import check_choice, check_count, check_random_state, check_real
from varsel._typing import Family, Floats, Indices, RandomState


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation:
    """Data whose response depends on X through X coef."""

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
    coefficients: ArrayLike = (2, 3, 4, 5, 6),
    correlation: float = 0.5,
    noise: float = 1.0,
    random_state: RandomState = None,
) -> Simulation:
    """The design of Xu and Fisher's solar paper.

    Columns are standard Gaussian with one common `correlation`, and y = 2 x0 + 3 x1 + 4 x2 + 5 x3 + 6 x4
    plus Gaussian noise with standard deviation `noise`. The paper's Example 1 is 120 x 140 with the
    `coefficients` 1, 2, 3, 4, 5.
    """
    leading = as_vector("coefficients", coefficients)
    n, p = check_shape(n_samples, n_features, len(leading))
    noise, rng = check_real("noise", noise), check_random_state(random_state)
    X = _equicorrelated(n, p, check_real("correlation", correlation, 0, 1), rng)
    coef = np.zeros(p)
    coef[: len(leading)] = leading
    return Simulation(X=X, y=X @ coef + noise * rng.standard_normal(n), coef=coef)


def make_sams(
    n_samples: int = 80,
    n_features: int = 1000,
    *,
    noise: float = 0.4,
    noise_df: float | None = None,
    random_state: RandomState = None,
) -> Simulation:
    """The design of Fu and Fan's SAMS paper.

    Columns j and k are standard Gaussian with correlation 0.5 ** |j - k|. Columns 0, 3, ..., 27 have
    coefficients: seven of size 0.5 or more, and three weak ones. The noise is `noise` times a standard
    Gaussian or, given `noise_df` (10 in the paper), times Student's t.
    """
    n, p = check_shape(n_samples, n_features, 28)
    noise, rng = check_real("noise", noise), check_random_state(random_state)
    X, coef = _decaying(n, p, rng), np.zeros(p)
    coef[:28:3] = 1, -0.5, 0.05, 0.7, -1.2, 0.01, -0.9, -0.01, 0.5, 0.55
    errors = (
        rng.standard_normal(n)
        if noise_df is None
        else rng.standard_t(check_real("noise_df", noise_df, ends="()"), n)
    )
    return Simulation(X=X, y=X @ coef + noise * errors, coef=coef)


def make_sea(
    setting: Literal["null_pair", "true_pair", "compound", "decay", "banded"] = "null_pair",
    *,
    random_state: RandomState = None,
) -> Simulation:
    """The designs of Tables 1 and 2 of Qian and Yang's SEA-lasso paper, with standardised columns.

    Table 1 is 50 x 30 with coefficients 2, 1, 3, 0, ... and independent columns but for one pair with
    correlation 0.99: columns 3 and 4 with noise variance 2.25 ("null_pair"), or 0 and 1 with 0.25
    ("true_pair"). Table 2 is 200 x 100 with 15 coefficients of 2 and noise variance 9; the correlation is
    0.5 for all pairs ("compound"), 0.5 ** |j - k| ("decay"), or 0.5 for neighbours only ("banded").
    """
    check_choice("setting", setting, "null_pair", "true_pair", "compound", "decay", "banded")
    rng = check_random_state(random_state)
    if setting.endswith("pair"):
        first, noise = (3, 1.5) if setting == "null_pair" else (0, 0.5)
        X, coef = rng.standard_normal((50, 30)), np.r_[2.0, 1.0, 3.0, np.zeros(27)]
        X[:, first : first + 2] = _equicorrelated(50, 2, 0.99, rng)
    else:
        noise, coef = 3.0, np.where(np.arange(100) < 15, 2.0, 0.0)
        if setting == "banded":
            shocks = rng.standard_normal((200, 101))
            X = shocks[:, 1:] + shocks[:, :-1]
        else:
            X = _decaying(200, 100, rng) if setting == "decay" else _equicorrelated(200, 100, 0.5, rng)
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    return Simulation(X=X, y=X @ coef + noise * rng.standard_normal(len(X)), coef=coef)


def make_av(
    n_samples: int = 200, n_features: int = 300, *, correlation: float = 0.0, random_state: RandomState = None
) -> Simulation:
    """The design of Chichignoud, Lederer and Wainwright's AV-infinity paper.

    Columns are standard Gaussian with one common `correlation`. Six random ones have coefficients of one
    size and random signs, scaled so that |X coef|^2 / n = 5. The noise is standard Gaussian.
    """
    n, p = check_shape(n_samples, n_features, 6)
    rng = check_random_state(random_state)
    X, coef = _equicorrelated(n, p, check_real("correlation", correlation, 0, 1), rng), np.zeros(p)
    coef[rng.choice(p, 6, replace=False)] = rng.choice([-1, 1], 6)
    coef *= np.sqrt(5 / np.mean((X @ coef) ** 2))
    return Simulation(X=X, y=X @ coef + rng.standard_normal(n), coef=coef)


def make_visa(
    n_samples: int = 100,
    n_features: int = 50,
    *,
    n_signals: int = 10,
    coefficient: float = 1.0,
    correlation: float = 0.0,
    noise: float = 1.0,
    family: Family = "gaussian",
    random_state: RandomState = None,
) -> Simulation:
    """The design of Radchenko and James's VISA paper.

    Columns are standard Gaussian with one common `correlation`, and the first `n_signals` have the same
    `coefficient`. The noise is Gaussian with standard deviation `noise`. In the other families, which the
    paper does not simulate, X coef is the log-odds of a 0/1 response or the log of a Poisson mean.
    """
    n, p = check_shape(n_samples, n_features, max(check_count("n_signals", n_signals, 0), 1))
    check_choice("family", family, "gaussian", "binomial", "poisson")
    noise, rng = check_real("noise", noise), check_random_state(random_state)
    X, coef = _equicorrelated(n, p, check_real("correlation", correlation, 0, 1), rng), np.zeros(p)
    coef[:n_signals] = check_real("coefficient", coefficient, -np.inf, ends="()")
    mean = means(family, X @ coef)
    if family == "gaussian":
        return Simulation(X=X, y=mean + noise * rng.standard_normal(n), coef=coef)
    if mean.max() > 1e18:
        raise ValueError(f"coefficient gives Poisson means of {mean.max():.3g}, too large to draw from")
    counts = rng.binomial(1, mean) if family == "binomial" else rng.poisson(mean)
    return Simulation(X=X, y=counts.astype(np.float64), coef=coef)


def _decaying(n: int, p: int, rng: np.random.Generator) -> Floats:
    """Correlation 0.5 ** |j - k|."""
    columns = rng.standard_normal((p, n))
    for j in range(1, p):
        columns[j] = 0.5 * columns[j - 1] + np.sqrt(0.75) * columns[j]
    return columns.T


def check_shape(n_samples: int, n_features: int, least_features: int) -> tuple[int, int]:
    shape = check_count("n_samples", n_samples), check_count("n_features", n_features, least_features)
    require_room_for("X", shape)
    return shape


def _equicorrelated(n: int, p: int, correlation: float, rng: np.random.Generator) -> Floats:
    X = rng.standard_normal((n, p))
    X *= np.sqrt(1 - correlation)
    X += np.sqrt(correlation) * rng.standard_normal((n, 1))
    return X
