"""What a problem knows of a tall table, whose rows it has replaced by a few with the same sums."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from varsel._runtime.report import counted
from varsel._typing import Floats, Indices


def sums_by(numbers: Indices, values: Floats, count: int) -> Floats:
    return np.asarray(np.bincount(numbers, values, count), np.float64)


class Trials(NamedTuple):
    """Fits of a likelihood to be tried on all rows. A column is standardised as (x - mean) factor."""

    means: Floats
    factors: Floats
    coefs: Floats  # fits x columns, and then the intercept
    counts: Floats  # cells x fits: how often the cell is among the fit's training rows
    n_hessians: int  # the first fits get one


class Evaluation(NamedTuple):
    """Weighted sums over rows. All but the deviances are over each fit's training rows."""

    deviances: Floats  # cells x fits
    squares: Floats  # of the residuals
    scores: Floats
    hessians: Floats


Evaluate: TypeAlias = Callable[[Trials], Evaluation]


class CellRows(NamedTuple):
    """The table's rows were divided into cells. Each cell's weight, means and products are those of a few
    *equivalent rows*, so least squares on any union of cells is the same on either. One row means nothing.
    """

    numbers: Indices  # by equivalent row: its cell
    presence: Floats  # by equivalent row: how many rows with weight it stands for
    n_cells: int  # with any empty ones
    n_kept: int  # rows of the table, with or without weight
    n_dropped: int
    has_counts: bool  # whether the table's weights are whole numbers
    efficiency: float  # Kish's effective number of rows, as a share of the sample size
    n_passes: int
    evaluate: Evaluate | None = None  # takes one more pass, for a likelihood
    mean_exposure: float | None = None  # of exp(offset), if there is one

    def note(self) -> str:
        passes = f"{self.n_passes} pass{'es' * (self.n_passes > 1)}"
        cells = f", split and resampled in {counted(len(set(self.numbers.tolist())), 'cell')}"
        return f"{self.n_kept:,} rows were read in {passes}{cells * (self.n_cells > 1)}"
