"""Tables that the user completed elsewhere."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from varsel._data.arrays import check_same_columns, check_same_index, read_table
from varsel._data.factors import coding_of, factors_of
from varsel._data.frames import column_names
from varsel._data.tables.raw import RawTable
from varsel._runtime.descriptions import documented
from varsel._runtime.stored import public
from varsel._runtime.warnings import without_doubts


@public
@documented()
class Imputations:
    """Several completed versions of one table, which serve as X in every selector, test and estimator.

    The cells in which they differ are taken as the gaps. For valid tests, the imputations must have used y.

    Parameters
    ----------
    tables : list of arrays or data frames
        At least two, with the same rows and columns in the same order, and without gaps.

    Examples
    --------
    >>> import numpy as np
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 8, random_state=0)
    >>> tables = [data.X.copy() for _ in range(5)]
    >>> for table, guess in zip(tables, np.linspace(-1, 1, 5)):
    ...     table[0, 7] = guess
    >>> varsel.lasso(varsel.Imputations(tables), data.y, alpha=0.5).n_imputations
    5
    """

    def __init__(self, tables: Iterable[Any]) -> None:
        is_one = column_names(tables) is not None or getattr(tables, "ndim", 3) != 3
        if is_one or isinstance(tables, str | dict) or not isinstance(tables, Iterable):
            raise TypeError(f"Imputations takes a list of tables, got one {type(tables).__name__}")
        self.tables = tuple(tables)
        if len(self.tables) < 2:
            raise ValueError(
                f"Imputations needs at least 2 tables, which differ by the doubt, got {len(self.tables)}"
            )

    def __repr__(self) -> str:
        return f"<Imputations: {len(self.tables)} tables>"


def first_table(X: Any) -> Any:
    """It has the labels of the rows and of the columns."""
    return X.tables[0] if isinstance(X, Imputations) else X


def read_imputations(imputations: Imputations) -> RawTable:
    first, *others = imputations.tables
    raws = [read_table("imputation 0", first)]
    for number, table in enumerate(others, 1):
        name = f"imputation {number}"
        with without_doubts():
            raws.append(read_table(name, table))
        check_same_index(name, table, "imputation 0", first)
        _check_alike(name, raws[-1], raws[0])
    raws = _with_all_levels(raws)
    values = raws[0].values.copy(order="F")
    for raw in raws[1:]:
        values[raw.values != raws[0].values] = np.nan
    merged = RawTable(values, raws[0].names)
    is_varied = len(merged.gaps[0]) > 0
    return RawTable(
        values, merged.names, draws=np.array([raw.values[merged.gaps] for raw in raws]) if is_varied else None
    )


def _check_alike(name: str, raw: RawTable, first: RawTable) -> None:
    if raw.ready or first.ready:
        raise TypeError("Imputations takes dense tables; pass each one's toarray()")
    check_same_columns(
        name, raw.values.shape[1], raw.variables, first.values.shape[1], first.variables, "first"
    )
    if len(raw.values) != len(first.values):
        raise ValueError(f"{name} has {len(raw.values):,} rows, but the first has {len(first.values):,}")
    for variable, levels in enumerate(zip(raw.levels, first.levels, strict=True)):
        if len({own and isinstance(own[0], str) for own in levels}) > 1:
            label = (raw.variables or first.variables or ())[variable]
            raise TypeError(
                f"column {label!r} has another type in {name} than in the first; give both the same"
            )


def _with_all_levels(raws: list[RawTable]) -> list[RawTable]:
    """A level may occur only among the imputed values of some tables."""
    if not (coding := coding_of(raws[0].names)):
        return raws
    merged = tuple(
        None if own[0] is None else tuple(sorted({level for levels in own for level in levels}))
        for own in zip(*(raw.levels for raw in raws), strict=True)
    )
    names = coding._replace(levels=merged).feature_names(factors_of(raws[0].names))
    return [
        raw.recoded(
            names,
            {
                variable: np.flatnonzero([level in set(own or ()) for level in every])
                for variable, (own, every) in enumerate(zip(raw.levels, merged, strict=True))
                if every and own != every
            },
        )
        for raw in raws
    ]
