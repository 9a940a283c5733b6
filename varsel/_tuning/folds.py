"""The training side of a split, from which a method's kernel sets out."""

from typing import NamedTuple

from varsel._core.designs.dense import DenseDesign
from varsel._core.designs.design import Design
from varsel._core.designs.fold import without_rows
from varsel._core.paths.null_fit import NullFit
from varsel._core.support.limits import CHEAP_GRAM_COLUMNS, NARROW_COLUMNS
from varsel._data.problem import Problem
from varsel._fitting.null_fit import null_fit
from varsel._tuning.splits import Split


class Fold(NamedTuple):
    split: Split
    number: int
    whole: DenseDesign | None  # the design of all rows, if it holds a Gram matrix for the folds to share

    @property
    def problem(self) -> Problem:
        return self.split.training()

    def start(self) -> NullFit:
        design = without_rows(self.whole, self.split.rows) if self.whole else None
        return null_fit(self.split.problem, design) if design else null_fit(self.problem)


def make_folds(splits: list[Split], design: Design | None) -> list[Fold]:
    """`design` is that of all rows, if the method can work from a Gram matrix."""
    whole = design if isinstance(design, DenseDesign) and _repays_gram(design, splits) else None
    if whole:
        whole.hold_gram()
    return [Fold(split, number, whole) for number, split in enumerate(splits)]


def _repays_gram(design: Design, splits: list[Split]) -> bool:
    if len(splits) < 2 or any(split.train is not None or split.imputed for split in splits):
        return False
    return suits_shared_gram(design.n_rows, design.n_columns)


def suits_shared_gram(n_rows: int, n_columns: int) -> bool:
    """On wider data a path needs so little of X'X that each fold does better to compute its own part."""
    return n_columns <= min(max(NARROW_COLUMNS, 3 * n_rows), CHEAP_GRAM_COLUMNS)
