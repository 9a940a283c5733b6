"""What `compare` returns."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from varsel._data.families import FAMILIES
from varsel._data.named import Named
from varsel._results.selection import Selection
from varsel._runtime.options import check_choice
from varsel._runtime.report import Columns, Library, Report, counted, figures, make_frame, printable
from varsel._runtime.stored import public
from varsel._typing import Floats, Indices

_VARIABLES_IN_SUMMARY, _SKIPPED_IN_SUMMARY = 25, 10


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Named):
    """Several selections side by side. Arrays follow the order of `methods`.

    Attributes
    ----------
    selections : dict
        For each method that ran, its Selection on all rows.
    errors, standard_errors : ndarray
        The cross-validated mean squared error or deviance, with selection and tuning redone in each fold.
    measure, scores : str, ndarray
        The same fit as its "R²", "AUC", "concordance", "accuracy" or share of "deviance explained".
    seconds : ndarray
        The time of the fit on all rows.
    skipped : dict
        For each method that could not run, the reason.
    family : str
    n_splits : int
    """

    selections: dict[str, Selection]
    errors: Floats
    standard_errors: Floats
    seconds: Floats
    skipped: dict[str, str]
    family: str
    n_splits: int
    measure: str | None = None
    scores: Floats | None = None
    _gap_notes: tuple[str, ...] = ()

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(self.selections)

    @property
    def picked(self) -> NDArray[np.bool_]:
        """Methods x features: whether each method chose each column."""
        picked = np.zeros((len(self.selections), self.n_features), dtype=bool)
        for row, selection in zip(picked, self.selections.values(), strict=True):
            row[selection.support] = True
        return picked

    @property
    def agreement(self) -> Floats:
        """Methods x methods: the columns that both chose over those that either did; 1 if there are none."""
        picked = self.picked[:, self.ranking].astype(np.float64)
        both, sizes = picked @ picked.T, picked.sum(axis=1)
        either = sizes[:, np.newaxis] + sizes - both
        return np.where(either > 0, both / np.maximum(either, 1), 1.0)

    @property
    def ranking(self) -> Indices:
        """The columns that any method chose, those chosen by most first."""
        votes = self.picked.sum(axis=0)
        return np.argsort(-votes, kind="stable")[: np.count_nonzero(votes)]

    def to_frame(
        self, *, by: Literal["method", "feature", "variable"] = "method", library: Library = None
    ) -> Any:
        """The comparison as a table.

        Parameters
        ----------
        by : "method", "feature" or "variable"
            A row for each method, with its `n_variables`, held-out `score` (in `measure`), `error`,
            `standard_error`, mean `agreement` with the others, and `seconds`. Or a row for each feature or
            variable that some method chose, with its `votes` and a column of True and False for each method.
        library : "pandas" or "polars", optional
            By default pandas, unless only polars is installed.
        """
        check_choice("by", by, "method", "feature", "variable")
        columns: Columns
        if by != "method":
            firsts, picked = (
                (self.ranking, self.picked[:, self.ranking]) if by == "feature" else self._votes()
            )
            columns = self._naming_columns(firsts) | {"votes": picked.sum(axis=0)}
            columns = {name: one for name, one in columns.items() if name != "feature" or by == "feature"}
            for name, row in zip(self.methods, picked, strict=True):
                columns[f"{name} (method)" if name in columns else name] = row
            return make_frame(columns, library)
        count = len(self.methods)
        columns = {
            "method": list(self.methods),
            "n_variables": np.array([len(one.selected_variables) for one in self.selections.values()], int),
            "measure": [self.measure or ""] * count,
            "score": np.full(count, np.nan) if self.scores is None else self.scores,
            "error": self.errors,
            "standard_error": self.standard_errors,
            "agreement": self._agreement_with_others(),
            "seconds": self.seconds,
        }
        return make_frame(columns, library)

    def _votes(self) -> tuple[Indices, NDArray[np.bool_]]:
        """The first column of each variable that was chosen, by most methods first; and methods x those."""
        firsts = np.unique(self._owners(), return_index=True)[1]
        picked = np.logical_or.reduceat(self.picked, firsts, axis=1)
        order = np.argsort(-picked.sum(axis=0), kind="stable")[: np.count_nonzero(picked.any(axis=0))]
        return firsts[order], picked[:, order]

    def _agreement_with_others(self) -> Floats:
        return np.asarray((self.agreement.sum(axis=1) - 1) / (len(self.selections) - 1 or np.nan))

    def __repr__(self) -> str:
        return f"<{self._report().lines[0]}>"

    def _report(self) -> Report:
        (firsts, picked), count = self._votes(), len(self.selections)
        skipped = list(self.skipped.items())
        loss = "squared error" if FAMILIES[self.family].is_least_squares else f"{self.family} deviance"
        lines = [
            f"{counted(count, 'method')} chose {len(firsts)} of {self._n_variables} variables",
            f"CV error is the {self.n_splits}-fold mean {loss}; agreement is the mean overlap with others",
            *self._gap_notes,
            *(
                f"{printable(name)} could not run: {printable(why)}"
                for name, why in skipped[:_SKIPPED_IN_SUMMARY]
            ),
        ]
        if len(skipped) > _SKIPPED_IN_SUMMARY:
            lines.append(f"{len(skipped) - _SKIPPED_IN_SUMMARY} more could not run; see skipped")
        fits = [] if self.scores is None else [[f"CV {self.measure}", *(f"{one:.3f}" for one in self.scores)]]
        table = [
            ["", *map(printable, self.methods)],
            ["variables", *(str(len(self._variables_of(one.support))) for one in self.selections.values())],
            ["agreement", *(f"{share:.0%}" if count > 1 else "-" for share in self._agreement_with_others())],
            *fits,
            ["CV error", *map(figures, self.errors)],
            ["std. error", *(figures(error, 3) for error in self.standard_errors)],
            ["seconds", *(f"{seconds:.3f}" for seconds in self.seconds)],
            [""] * (count + 1),
        ]
        shown, hidden = np.split(np.arange(len(firsts)), [_VARIABLES_IN_SUMMARY])
        marks = np.where(picked[:, shown].T, "*", ".").tolist()
        table += [
            [label, *row] for label, row in zip(self._variable_labels(firsts[shown]), marks, strict=True)
        ]
        if len(hidden):
            table.append([f"({len(hidden)} more)", *map(str, picked[:, hidden].sum(axis=1))])
        return Report(lines, table)
