"""What `SubsetSelection.discoveries` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from varsel._data.named import Named
from varsel._runtime.report import MOST_LINES, Columns, Library, Report, counted, listing, make_frame
from varsel._runtime.stored import public
from varsel._typing import Floats, Names

_NAMES_IN_ROW, _SETS_IN_BRIEF = 4, 6


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Discoveries(Named):
    """Disjoint sets of variables, each of which probably holds at least one that matters.

    A set of several variables means that they are too much alike for the data to say which it is. The
    probabilities, and so the rate, are those of the fitted model: they can be wrong if it is.

    Attributes
    ----------
    probabilities : ndarray
        That each of `sets` holds a variable that matters, from the highest down.
    fdr : float
        The false discovery rate that was asked for.
    """

    probabilities: Floats
    fdr: float
    _sets: tuple[tuple[int, ...], ...]  # a variable goes by its first column
    _inclusion: tuple[tuple[float, ...], ...]  # of each of those
    _caveats: tuple[str, ...] = ()

    @property
    def sets(self) -> tuple[Names, ...]:
        """The names of each set's variables, the most probable first.

        A factor goes by its name, and any other group by its first column. A repeated name is followed by
        its position.
        """
        return tuple(self._unique_variables(columns) for columns in self._sets)

    @property
    def expected_false(self) -> float:
        """The expected number of sets that hold no variable that matters."""
        return float(np.sum(1 - self.probabilities))

    def __len__(self) -> int:
        return len(self._sets)

    def __repr__(self) -> str:
        return f"<{self._headline()}{': ' if self._sets else ''}{listing(self._set_labels(2))}>"

    def summary(self) -> str:
        """A text table of at most 50 lines, with the surest sets first."""
        return super().summary()

    def to_frame(self, *, library: Library = None) -> Any:
        """A table with a row for each variable of each set.

        Its columns are `set`, the place in `sets`; `variable`; the set's `size` and `probability`; and the
        variable's own `inclusion`.

        Parameters
        ----------
        library : "pandas" or "polars", optional
            By default pandas, unless only polars is installed.
        """
        sizes = np.array(list(map(len, self._sets)), np.intp)
        columns: Columns = {
            "set": np.repeat(np.arange(len(sizes)), sizes),
            "variable": [name for names in self.sets for name in names],
            "size": np.repeat(sizes, sizes),
            "probability": np.repeat(self.probabilities, sizes),
            "inclusion": np.array([one for own in self._inclusion for one in own], np.float64),
        }
        return make_frame(columns, library)

    def _headline(self) -> str:
        count = f"{len(self):,} discover{'y' if len(self) == 1 else 'ies'}"
        return f"{count} at a false discovery rate of {self.fdr:g}"

    def _in_brief(self) -> list[str]:
        """For the summary of the fit."""
        named = f": {listing(self._set_labels(2), _SETS_IN_BRIEF)}" * bool(self._sets)
        return [f"{self._headline()}, if the model holds{named}; see discoveries()"]

    def _set_labels(self, most: int = _NAMES_IN_ROW) -> list[str]:
        """Safe to print."""
        named = [columns if len(columns) <= most else columns[: most - 1] for columns in self._sets]
        labels = iter(self._variable_labels([column for columns in named for column in columns]))
        rests = [len(columns) - len(shown) for columns, shown in zip(self._sets, named, strict=True)]
        return [
            " or ".join([*(next(labels) for _ in shown), *[counted(rest, "other")] * (rest > 0)])
            for shown, rest in zip(named, rests, strict=True)
        ]

    def _report(self) -> Report:
        lines = [self._headline()]
        if self._sets:
            lines.append(
                f"each probably holds a variable that matters; expect {self.expected_false:.1f} to be wrong"
            )
        lines += ["the rate rests on the model: few effects, which are linear and add up", *self._caveats]
        rows = [
            [label, str(len(columns)), f"{chance:.3f}"]
            for label, columns, chance in zip(self._set_labels(), self._sets, self.probabilities, strict=True)
        ]
        room = MOST_LINES - len(lines) - 2
        shown = rows if len(rows) <= room else rows[: room - 1]
        footer = f"{len(rows) - len(shown):,} less probable sets are left out; to_frame() has all"
        return Report(
            lines, [["variables", "size", "probability"], *shown], footer * (len(shown) < len(rows))
        )
