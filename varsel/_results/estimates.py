"""What results with one coefficient for each feature share: an order of importance, and a table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from varsel._data.factors.levels import Levels, opened_blocks
from varsel._results.predictor import Modelled
from varsel._runtime.options import check_choice, check_flag
from varsel._runtime.report import MOST_LINES, Columns, Library, Report, counted, figures, make_frame
from varsel._typing import Floats, Indices

Cells: TypeAlias = dict[str, Callable[[int], str]]  # columns of a summary: each one's text for a feature

_STANDARDISED = "standardised"


def cells_of(values: Floats, digits: int = 4) -> Callable[[int], str]:
    return lambda column: figures(values[column], digits)


def _ratio(value: float) -> str:
    """With digits enough to tell it from 1."""
    return figures(value, 3 - int(np.log10(np.clip(np.nan_to_num(abs(value - 1)), 1e-7, 0.1))))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimates(Modelled):
    coef: Floats

    @property
    def standardized_coef(self) -> Floats:
        """`coef` times each column's standard deviation: the change in the linear predictor for one of those.

        y is not scaled. A fit without an intercept has the root mean square in place of the deviation. A
        result that was stored without its scales has NaN.
        """
        return self._standardised(self.coef)

    def to_frame(
        self,
        *,
        by: Literal["feature", "variable"] = "feature",
        all_features: bool = False,
        library: Library = None,
    ) -> Any:
        """A table with a row for each feature that was selected or tested, the most important first.

        Its columns are `feature`, `variable`, `coef` and `standardized_coef`; the ratio where the family has
        one, such as `odds_ratio` or `hazard_ratio`; and then the method's evidence. An interval has `lower`
        and `upper`, and the ratio's bounds too. With several classes, a number has a column for each, such as
        ``coef[liver]``.

        A factor's levels follow their declared order. Each has its `level` and `count` of rows, its
        `reference` and `reference_count`, and the `contrast` with that, which the ratio is made from.

        Parameters
        ----------
        by : "feature" or "variable"
            "variable" gives a factor one row, with its `n_levels` and its evidence. With three or more levels
            it has no single coefficient, and `standardized_coef` is the standard deviation of its effect.
        all_features : bool
            Give every feature, in the order of `feature_names`; or every variable.
        library : "pandas" or "polars", optional
            By default pandas, unless only polars is installed.
        """
        check_choice("by", by, "feature", "variable")
        rows = np.arange(self.n_features) if check_flag("all_features", all_features) else self._listed()
        return make_frame(self._by_feature(rows) if by == "feature" else self._by_variable(rows), library)

    def _by_feature(self, rows: Indices) -> Columns:
        numbers = {"coef": self.coef, **self._uncertainty(), "standardized_coef": self.standardized_coef}
        table = self._frame_columns(rows, numbers | self._ratios() | self._evidence(), rows)
        if not self._factors:
            return table | self._details(rows)
        levels = self._levels()
        contrasts = {f"contrast_{end}".removesuffix("_coef"): one for end, one in self._contrasts().items()}
        table |= self._details(rows) | {
            "level": [levels.labels[row] for row in rows.tolist()],
            "count": levels.counts[rows],
            "reference": [levels.references[row] for row in rows.tolist()],
            "reference_count": levels.reference_counts[rows],
        }
        return table | self._frame_columns(rows, contrasts, rows)

    def _by_variable(self, rows: Indices) -> Columns:
        """Where the levels of a factor differ in their evidence, it is that of the largest effect."""
        blocks, sizes, owners = self._blocks(rows), np.nan_to_num(self._sizes()), self._owners()
        largest = np.array([own[sizes[own].argmax()] for own in blocks], np.intp)
        is_whole, levels = (np.bincount(owners) > 1)[owners], self._levels()
        numbers = {"coef": self.coef, **self._uncertainty(), "standardized_coef": self.standardized_coef}
        numbers = {name: np.where(is_whole, np.nan, one) for name, one in (numbers | self._ratios()).items()}
        numbers["standardized_coef"][..., is_whole] = self._spreads()[..., owners[is_whole]]
        table = self._frame_columns(largest, numbers | self._evidence(), largest)
        del table["feature"]
        own_levels = self._coding[1] if self._coding else [None] * self.n_features
        return (
            table
            | self._variable_details(blocks)
            | {
                "n_levels": np.array(
                    [len(own_levels[owner] or ()) for owner in owners[largest].tolist()], np.intp
                ),
                "level": [levels.labels[row] * (not is_whole[row]) for row in largest.tolist()],
                "reference": [levels.references[row] for row in largest.tolist()],
            }
        )

    def _listed(self) -> Indices:
        """The rows of the table."""
        raise TypeError("a subclass says which features it reports")

    def _uncertainty(self) -> dict[str, Floats]:
        """Of `coef`: any standard errors, and any bounds under "lower" and "upper"."""
        return {}

    def _contrasts(self) -> dict[str, Floats]:
        """`coef` and any bounds, with each level against its reference."""
        return {"coef": self._levels().contrasts(self.coef) if self._factors else self.coef}

    def _evidence(self) -> dict[str, Floats]:
        """Further columns of the table, each with a value for every feature."""
        return {}

    def _details(self, rows: Indices) -> Columns:
        """Those that a summary has no room for."""
        return {}

    def _variable_details(self, blocks: list[Indices]) -> Columns:
        """The text among them, for variables with these features."""
        details = self._details(np.array([own.min() for own in blocks], np.intp))
        return {name: column for name, column in details.items() if isinstance(column, list)}

    def _ratios(self) -> dict[str, Floats]:
        if not (name := self._ratio_name()):
            return {}
        with np.errstate(over="ignore"):
            return {
                f"{name}_{end}".removesuffix("_coef"): np.exp(one) for end, one in self._contrasts().items()
            }

    def _sizes(self) -> Floats:
        """Each feature's standardised coefficient without its sign, or their norm over the classes."""
        standardised = np.atleast_2d(self.standardized_coef)
        if self._reference_class is not None:
            standardised = standardised - standardised.mean(axis=0)
        return np.asarray(np.hypot.reduce(standardised, initial=0))

    def _spreads(self) -> Floats:
        """By variable, and for any classes: the standard deviation of a factor's effect over the rows."""
        shares, starts = self._levels().shares, np.unique(self._owners(), return_index=True)[1]
        shares = np.where(np.isfinite(self.coef) & ~np.isin(np.arange(len(shares)), self._apart), shares, 0)
        coefs = np.where(shares > 0, self.coef, 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            shares = shares / np.add.reduceat(shares, starts, axis=-1)[..., self._owners()]
        centred = coefs - np.add.reduceat(shares * coefs, starts, axis=-1)[..., self._owners()]
        spreads = np.hypot.reduceat(np.abs(centred) * np.sqrt(shares), starts, axis=-1)
        return np.where(np.add.reduceat((shares > 0) * 1, starts, axis=-1) > 1, spreads, np.nan)

    def _by_importance(self, columns: Indices) -> Indices:
        """The largest first. A factor is placed by the spread of its effect."""
        sizes, owners = np.nan_to_num(self._sizes()[columns]), self._owners()[columns]
        norms = np.zeros(self._n_variables)
        np.hypot.at(norms, owners, sizes)
        if self._factors:
            whole = owners[self._levels().against[columns] >= 0]
            norms[whole] = np.nan_to_num(np.hypot.reduce(np.atleast_2d(self._spreads()), initial=0))[whole]
        return self._in_level_order(columns[np.lexsort((-sizes, owners, -norms[owners]))])

    def _in_level_order(self, order: Indices) -> Indices:
        if not (self._factors and len(order)):
            return order
        ranks = self._levels().ranks
        return np.concatenate([own[np.argsort(ranks[own], kind="stable")] for own in self._blocks(order)])

    def _effect_cells(self) -> Cells:
        """The columns of a summary that put the coefficients on other scales."""
        standardised = self._sizes() if self.coef.ndim > 1 else self.standardized_coef
        cells = {} if self._scales is None else {_STANDARDISED: cells_of(standardised)}
        if name := self._family.ratio:
            ratios = self._ratios()[name]
            cells[name.replace("_", " ")] = lambda j: _ratio(ratios[j])
        return cells

    def _summarise(
        self,
        lines: list[str],
        effects: Cells,
        evidence: Cells,
        rest: str,
        intercepts: list[str] | None = None,
        most: int = MOST_LINES,
    ) -> Report:
        """A level has its own `effects`, and its factor's `evidence`. `rest` describes what has no room."""
        order, levels = self._listed(), self._levels()
        has_levels = any(levels.labels[j] for j in order.tolist())
        top = [["variable", *effects, *evidence, *["rows"] * has_levels]]
        if intercepts:
            top.append(["(intercept)", *intercepts, *[""] * (len(top[0]) - len(intercepts) - 1)])
        if not has_levels:
            cells = [*effects.values(), *evidence.values()]
            return self._tabulate(lines, top, order, lambda j: [cell(j) for cell in cells], rest, most)
        blocks = [self._with_estimates(levels, own) for own in self._blocks(order)]
        opened = opened_blocks(blocks, min(MOST_LINES - len(lines) - 2 - len(top), most), levels, head=1)
        rows, n_levels = [], 0
        for own, shown in zip(blocks, opened, strict=False):
            is_factor = levels.against[own[0]] >= 0
            shown = own[:0] if shown is None or (is_factor and len(own) == 1) else shown
            rows += self._variable_rows(levels, own, shown, effects, evidence)
            n_levels += (len(own) - len(shown)) * (len(own) > 1)
        rows = [[name, *("none" if cell == "nan" else cell for cell in cells)] for name, *cells in rows]
        if not any(row[-1] for row in rows):
            top, rows = ([row[:-1] for row in part] for part in (top, rows))
        n_variables = len(blocks) - len(opened)
        left_out = [f"{counted(n_variables, 'variable')} {rest}"] * (n_variables > 0)
        left_out += [counted(n_levels, "level")] * (n_levels > 0)
        return Report(
            lines, [*top, *rows], f"left out: {', and '.join(left_out)}; to_frame() has all" * bool(left_out)
        )

    def _with_estimates(self, levels: Levels, own: Indices) -> Indices:
        """A variable's features to show. If no level has an estimate, the reference stands for the factor."""
        own = levels.with_reference(own)
        is_known = ~np.isnan(np.atleast_2d(self.coef)[:, own]).all(axis=0) & ~levels.is_reference[own]
        return own[is_known | levels.is_reference[own]] if is_known.any() else levels.commonest(own, 1)

    def _variable_rows(
        self, levels: Levels, own: Indices, shown: Indices, effects: Cells, evidence: Cells
    ) -> list[list[str]]:
        """A factor of several levels has a row above those `shown`, with the evidence that they share."""
        first, labels = int(own[0]), self._labels(shown)

        def effects_of(j: int) -> list[str]:
            if levels.against[j] == j:
                return ["reference", *[""] * (len(effects) - 1)]
            return [
                "" if name == _STANDARDISED and levels.labels[j] else cell(j)
                for name, cell in effects.items()
            ]

        if levels.against[first] < 0:
            counts = f"{levels.counts[first]:,.0f} vs {levels.reference_counts[first]:,.0f}"
            cells = [*effects_of(first), *(cell(first) for cell in evidence.values())]
            return [[levels.versus(labels[0], first), *cells, counts * bool(levels.labels[first])]]
        is_shared = {cell: len(set(map(cell, own.tolist()))) == 1 for cell in evidence.values()}
        spread = np.hypot.reduce(np.atleast_2d(self._spreads())[:, self._owners()[first]], initial=0)
        head = [
            f"{self._variable_labels([first])[0]} ({counted(levels.n_levels(first), 'level')})",
            *(figures(spread) * (name == _STANDARDISED) for name in effects),
            *(cell(first) * shared for cell, shared in is_shared.items()),
        ]
        return [[*head, ""]] + [
            [
                f"  {label}",
                *effects_of(j),
                *("" if shared else cell(j) for cell, shared in is_shared.items()),
                f"{levels.counts[j]:,.0f}",
            ]
            for label, j in zip(labels, shown.tolist(), strict=True)
        ]
