"""Numbers that describe a design, and checks that follow from the lasso's optimality conditions."""

from varsel.diagnostics._design import (
    av_compatibility_constant,
    av_dominance_constant,
    condition_index,
    diagonal_dominance,
    irrepresentable_index,
)
from varsel.diagnostics._optimality import kkt_violation, safe_rule, strong_rule

__all__ = [
    "av_compatibility_constant",
    "av_dominance_constant",
    "condition_index",
    "diagonal_dominance",
    "irrepresentable_index",
    "kkt_violation",
    "safe_rule",
    "strong_rule",
]
