"""Numbers that describe a design. All are taken on the standardised columns, ignoring constant ones."""

from varsel.diagnostics._design import (
    av_compatibility_constant,
    av_dominance_constant,
    condition_index,
    diagonal_dominance,
)

__all__ = ["av_compatibility_constant", "av_dominance_constant", "condition_index", "diagonal_dominance"]
