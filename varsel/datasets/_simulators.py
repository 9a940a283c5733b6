"""Gaussian designs with a sparse linear truth."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_vector
from varsel._data.families import FAMILIES, FamilyName
from varsel._runtime.descriptions import documented, show_plain_methods
from varsel._runtime.limits import require_room_for
from varsel._runtime.options import check_choice, check_count, check_random_state, check_real
from varsel._typing import Floats, Indices, RandomState


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation:
    """Simulated data, with the truth that made them.

    Attributes
    ----------
    X : ndarray
        The predictors, rows x columns.
    y : ndarray
        The response, which depends on X through `X @ coef`.
    coef : ndarray
        The true coefficient of each column.
    """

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


show_plain_methods(Simulation)


@documented()
def make_solar(
    n_samples: int = 200,
    n_features: int = 400,
    *,
    coefficients: ArrayLike = (2, 3, 4, 5, 6),
    correlation: float = 0.5,
    noise: float = 1.0,
    random_state: RandomState = None,
) -> Simulation:
    """Simulate equally correlated columns, of which the first five determine y.

    This is the design of Xu and Fisher's solar paper. Columns are standard Gaussian, and by default
    y = 2 x0 + 3 x1 + 4 x2 + 5 x3 + 6 x4 plus Gaussian noise. The paper's Example 1 is 120 x 140 with the
    coefficients 1, 2, 3, 4, 5.

    Parameters
    ----------
    n_samples : int
        The number of rows.
    n_features : int
        The number of columns, at least as many as `coefficients`.
    coefficients : vector
        The true coefficients of the first columns. All others are zero.
    correlation : float in [0, 1)
        That of every pair of columns.
    noise : float
        The standard deviation of the noise.
    random_state : int, Generator, RandomState or None
        Seeds the draw. One seed gives one data set.

    Returns
    -------
    Simulation
        With `X`, `y`, the true `coef` and its `support`.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 50, random_state=0)
    >>> data
    <Simulation: 100 x 50, 5 true variables>
    >>> data.support
    array([0, 1, 2, 3, 4])
    """
    leading = as_vector("coefficients", coefficients)
    n, p = check_shape(n_samples, n_features, len(leading))
    noise, rng = check_real("noise", noise), check_random_state(random_state)
    X = _equicorrelated(n, p, check_real("correlation", correlation, 0, 1), rng)
    coef = np.zeros(p)
    coef[: len(leading)] = leading
    return Simulation(X=X, y=X @ coef + noise * rng.standard_normal(n), coef=coef)


@documented()
def make_sams(
    n_samples: int = 80,
    n_features: int = 1000,
    *,
    noise: float = 0.4,
    noise_df: float | None = None,
    random_state: RandomState = None,
) -> Simulation:
    """Simulate a chain of correlated columns, with seven strong and three weak true variables.

    This is the design of Fu and Fan's SAMS paper. Columns j and k are standard Gaussian with correlation
    `0.5 ** abs(j - k)`. Columns 0, 3, ..., 27 have coefficients: seven of size 0.5 or more, and three of 0.05
    or less.

    Parameters
    ----------
    n_samples : int
        The number of rows.
    n_features : int
        The number of columns, at least 28.
    noise : float
        What the standard Gaussian or Student's t noise is multiplied by.
    noise_df : float, optional
        The degrees of freedom of Student's t noise; 10 in the paper. By default the noise is Gaussian.
    random_state : int, Generator, RandomState or None
        Seeds the draw. One seed gives one data set.

    Returns
    -------
    Simulation
        With `X`, `y`, the true `coef` and its `support`.

    Examples
    --------
    >>> import varsel
    >>> varsel.datasets.make_sams(random_state=0).support
    array([ 0,  3,  6,  9, 12, 15, 18, 21, 24, 27])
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


@documented()
def make_sea(
    setting: Literal["null_pair", "true_pair", "compound", "decay", "banded"] = "null_pair",
    *,
    random_state: RandomState = None,
) -> Simulation:
    """Simulate one of five designs with strongly correlated columns, from Qian and Yang's SEA-lasso paper.

    Columns are Gaussian, and standardised. The two settings of the paper's Table 1 are 50 x 30 with
    coefficients 2, 1, 3, 0, ... The three of its Table 2 are 200 x 100, with 15 coefficients of 2 and noise
    variance 9.

    Parameters
    ----------
    setting : "null_pair", "true_pair", "compound", "decay" or "banded"
        In Table 1 the columns are independent but for one pair with correlation 0.99: columns 3 and 4, with
        noise variance 2.25 ("null_pair"); or 0 and 1, with 0.25 ("true_pair"). In Table 2 the correlation is
        0.5 for all pairs ("compound"), `0.5 ** abs(j - k)` for columns j and k ("decay"), or 0.5 for
        neighbours only ("banded").
    random_state : int, Generator, RandomState or None
        Seeds the draw. One seed gives one data set.

    Returns
    -------
    Simulation
        With `X`, `y`, the true `coef` and its `support`.

    Examples
    --------
    >>> import varsel
    >>> varsel.datasets.make_sea("decay", random_state=0)
    <Simulation: 200 x 100, 15 true variables>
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


@documented()
def make_av(
    n_samples: int = 200, n_features: int = 300, *, correlation: float = 0.0, random_state: RandomState = None
) -> Simulation:
    """Simulate equally correlated columns, with six true variables at random places.

    This is the design of Chichignoud, Lederer and Wainwright's AV-infinity paper. Columns and noise are
    standard Gaussian. The six coefficients have one size and random signs, and are scaled so that the mean
    square of `X @ coef` is 5.

    Parameters
    ----------
    n_samples : int
        The number of rows.
    n_features : int
        The number of columns, at least 6.
    correlation : float in [0, 1)
        That of every pair of columns.
    random_state : int, Generator, RandomState or None
        Seeds the draw. One seed gives one data set.

    Returns
    -------
    Simulation
        With `X`, `y`, the true `coef` and its `support`.

    Examples
    --------
    >>> import varsel
    >>> varsel.datasets.make_av(correlation=0.2, random_state=0)
    <Simulation: 200 x 300, 6 true variables>
    """
    n, p = check_shape(n_samples, n_features, 6)
    rng = check_random_state(random_state)
    X, coef = _equicorrelated(n, p, check_real("correlation", correlation, 0, 1), rng), np.zeros(p)
    coef[rng.choice(p, 6, replace=False)] = rng.choice([-1, 1], 6)
    coef *= np.sqrt(5 / np.mean((X @ coef) ** 2))
    return Simulation(X=X, y=X @ coef + rng.standard_normal(n), coef=coef)


@documented()
def make_visa(
    n_samples: int = 100,
    n_features: int = 50,
    *,
    n_signals: int = 10,
    coefficient: float = 1.0,
    correlation: float = 0.0,
    noise: float = 1.0,
    family: FamilyName = "gaussian",
    random_state: RandomState = None,
) -> Simulation:
    """Simulate many true variables of one size, with a numeric, yes/no or count response.

    This is the design of Radchenko and James's VISA paper, which simulates only the numeric response. Columns
    are standard Gaussian.

    Parameters
    ----------
    n_samples : int
        The number of rows.
    n_features : int
        The number of columns, at least `n_signals`.
    n_signals : int
        The number of true variables, which are the first columns.
    coefficient : float
        That of each true variable.
    correlation : float in [0, 1)
        That of every pair of columns.
    noise : float
        The standard deviation of the Gaussian noise. The other families ignore it.
    family : "gaussian", "binomial" or "poisson"
        Whether `X @ coef` is the mean of y, the log-odds of a 0/1 response, or the log of a count's mean.
    random_state : int, Generator, RandomState or None
        Seeds the draw. One seed gives one data set.

    Returns
    -------
    Simulation
        With `X`, `y`, the true `coef` and its `support`.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_visa(200, 20, n_signals=3, family="binomial", random_state=0)
    >>> data.support, sorted(set(data.y.tolist()))
    (array([0, 1, 2]), [0.0, 1.0])
    """
    n, p = check_shape(n_samples, n_features, max(check_count("n_signals", n_signals, 0), 1))
    check_choice("family", family, "gaussian", "binomial", "poisson")
    noise, rng = check_real("noise", noise), check_random_state(random_state)
    X, coef = _equicorrelated(n, p, check_real("correlation", correlation, 0, 1), rng), np.zeros(p)
    coef[:n_signals] = check_real("coefficient", coefficient, -np.inf, ends="()")
    mean = FAMILIES[family].means(X @ coef)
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
