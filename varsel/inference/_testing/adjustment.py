"""P-values for reading a whole list of tests."""

import numpy as np

from varsel._typing import Adjustment, Floats

RULES: dict[Adjustment, str] = {
    "bonferroni": "Bonferroni's rule",
    "holm": "Holm's rule",
    "fdr": "Benjamini and Hochberg's rule",
}


def adjusted(pvalues: Floats, rule: Adjustment) -> Floats:
    """With m tests, the i-th smallest is multiplied by m, by m - i + 1 or by m / i, and the order is kept."""
    count = len(pvalues)
    if rule == "fdr":
        return step_up(pvalues * count)
    if rule == "bonferroni":
        return np.minimum(pvalues * count, 1)
    order, out = np.argsort(pvalues), np.empty(count)
    out[order] = np.maximum.accumulate(pvalues[order] * np.arange(count, 0, -1))
    return np.minimum(out, 1)


def step_up(multiplied: Floats) -> Floats:
    """For the false discovery rate, from p-values that are multiplied by the number of tests."""
    order, out = np.argsort(multiplied)[::-1], np.empty(len(multiplied))
    out[order] = np.minimum.accumulate(multiplied[order] / np.arange(len(order), 0, -1))
    return np.minimum(out, 1)
