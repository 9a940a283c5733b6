"""Survival curves, from the baseline hazard of a fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_non_negative
from varsel._data.responses.response import as_strata
from varsel._runtime.limits import require_memory
from varsel._typing import Floats, Indices, Labels


class Curves(NamedTuple):
    """exp(-H(t) exp(linear)) for some rows, where H is the hazard of a row's stratum up to the time t."""

    steps: Floats  # the times of events, stratum by stratum
    log_hazards: Floats
    step_strata: Floats
    linear: Floats
    strata: Indices

    def at(self, times: ArrayLike) -> Floats:
        """Rows x times."""
        wanted = as_non_negative("times", np.atleast_1d(times))
        size = len(self.linear), len(wanted)
        require_memory(24.0 * size[0] * size[1], f"curves for {size[0]:,} rows at {size[1]:,} times")
        strata, places = np.unique(self.strata, return_inverse=True)
        logs = np.empty((len(strata), len(wanted)))
        for row, own in zip(
            logs, map(slice, *np.searchsorted(self.step_strata, [strata, strata + 1])), strict=True
        ):
            row[:] = np.append(-np.inf, self.log_hazards[own])[
                np.searchsorted(self.steps[own], wanted, "right")
            ]
        return np.asarray(np.exp(-np.exp(np.minimum(self.linear[:, np.newaxis] + logs[places], 10))))

    def of_row(self, row: int) -> "Curves":
        return self._replace(linear=self.linear[row : row + 1], strata=self.strata[row : row + 1])


def make_curves(baseline: Floats, labels: Labels | None, linear: Floats, strata: ArrayLike | None) -> Curves:
    if (labels is None) != (strata is None):
        raise ValueError(
            "strata was given, but the fit had none"
            if labels is None
            else "the fit had strata, so its curves need strata= too, with a label for each row"
        )
    if labels is None:
        return Curves(
            baseline[0], baseline[1], np.zeros(baseline.shape[1]), linear, np.zeros(len(linear), np.intp)
        )
    numbers = as_strata("strata", strata, len(linear), "row of X", labels).numbers
    return Curves(baseline[0], baseline[1], baseline[2], linear, numbers)
