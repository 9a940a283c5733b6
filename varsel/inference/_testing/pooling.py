"""One effect from those on m completed tables: Rubin, "Multiple Imputation for Nonresponse in Surveys".

With the mean variance W, and the variance B between the estimates, their mean has the variance
W + (1 + 1/m) B. The degrees of freedom are Barnard and Rubin's.
"""

from collections.abc import Sequence

import numpy as np

from varsel._typing import Floats
from varsel.inference._testing.effects import Effect
from varsel.inference._testing.linear import Levels, Test

_LEAST_PVALUE, _MOST_DF = 1e-300, 1e15


def pooled(effects: Sequence[Effect]) -> Effect:
    if len(effects) == 1:
        return effects[0]
    coefs, errors, df, is_unequal = map(np.array, zip(*(one.levels for one in effects), strict=True))
    levels, lost = _rubin(coefs, errors, df)
    determined = {column: others for one in effects for column, others in one.determined_by.items()}
    rank = max(len(levels.coef) - bool(determined), 1)

    def pvalue(pvalues: list[float]) -> float:
        if len(levels.coef) == 1 and np.isfinite(levels.standard_errors[0]):
            return _of_one(np.array(pvalues), coefs[:, 0], errors[:, 0], df[:, 0])
        return _of_several(np.array(pvalues), rank, lost[np.isfinite(levels.standard_errors)])

    tests = [one.test for one in effects]
    rows = [test.decisive_rows for test in tests]
    usual = max(rows, key=rows.count)
    return Effect(
        effects[0].columns,
        levels._replace(is_unequal=is_unequal.mean(axis=0) > 0.5),
        Test(
            pvalue([test.pvalue for test in tests]),
            pvalue([test.uncorrected for test in tests]),
            pvalue([max(test.if_robust, test.pvalue) for test in tests])
            * _mostly([t.if_robust > 0 for t in tests]),
            usual if _mostly([one == usual for one in rows]) else (),
        ),
        determined,
        any(one.is_aliased for one in effects),
        np.unique(np.concatenate([one.separating for one in effects])),
        all(one.is_finite for one in effects),
        any(one.is_bias_reduced for one in effects),
        float(np.mean([one.overdispersion for one in effects])),
        round(float(np.mean([one.n_neighbours for one in effects]))),
        _mostly([one.has_joint_control for one in effects]),
        _mostly([one.is_blind for one in effects]),
        float(np.median([one.density_pvalue for one in effects])),
        float(np.median([one.confounding_pvalue for one in effects])),
        lost,
    )


def _mostly(marks: list[bool]) -> bool:
    return 2 * sum(marks) > len(marks)


def _rubin(coefs: Floats, errors: Floats, df: Floats) -> tuple[Levels, Floats]:
    """And the share of each variance that is due to the gaps. A column needs an interval on every table."""
    m, has_interval = len(coefs), np.isfinite(errors).all(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        units = errors.max(axis=0)
        between = (1 + 1 / m) * np.var(coefs / units, axis=0, ddof=1)
        total = np.mean((errors / units) ** 2, axis=0) + between
        lost, whole = np.where(has_interval, between / total, np.nan), np.minimum(df, _MOST_DF).mean(axis=0)
        observed = (whole + 1) / (whole + 3) * whole * (1 - lost)
        pooled_df = np.where(has_interval, 1 / (lost**2 / (m - 1) + 1 / observed), 0)
        pooled_errors = np.where(has_interval, units * np.sqrt(total), np.inf)
        return Levels(coefs.mean(axis=0), pooled_errors, pooled_df, np.zeros(len(lost), bool)), lost


def _of_one(pvalues: Floats, coefs: Floats, errors: Floats, df: Floats) -> float:
    """Wald's, with the standard errors that would give these p-values, so that their corrections stay."""
    from scipy.special import stdtrit

    sizes = -stdtrit(np.clip(df, 1, _MOST_DF), pvalues / 2)
    is_telling = (pvalues > _LEAST_PVALUE) & (pvalues < 0.5) & (coefs != 0)
    implied = np.divide(np.abs(coefs), sizes, out=errors.copy(), where=is_telling)
    return float(_rubin(coefs[:, np.newaxis], implied[:, np.newaxis], df[:, np.newaxis])[0].pvalues()[0])


def _of_several(pvalues: Floats, rank: int, lost: Floats) -> float:
    """From the chi-squares that these p-values stand for, and the mean rise r in the variances.

    If the columns' own variances give r, this is the Wald test of Li, Raghunathan and Rubin, "Large-Sample
    Significance Levels from Multiply Imputed Data". If not, the chi-squares give it: Li, Meng, Raghunathan
    and Rubin, "Significance Levels from Repeated p-Values with Multiply-Imputed Data".
    """
    from scipy.special import chdtri, fdtrc

    m, sizes = len(pvalues), chdtri(rank, np.maximum(pvalues, _LEAST_PVALUE))
    if 2 * len(lost) > rank:
        rise, pairs = max(float(np.mean(lost / (1 - lost))), 1e-9), rank * (m - 1)
        excess = rise * (m - 1) / (m + 1)
        few = pairs * (1 + 1 / rank) * (1 + 1 / rise) ** 2 / 2
        df = 4 + (pairs - 4) * (1 + (1 - 2 / pairs) / rise) ** 2 if pairs > 4 else few
    else:
        rise = max((1 + 1 / m) * float(np.var(np.sqrt(sizes), ddof=1)), 1e-9)
        excess, df = rise * (m + 1) / (m - 1), rank ** (-3 / m) * (m - 1) * (1 + 1 / rise) ** 2
    return float(fdtrc(rank, min(df, 1e9), max(sizes.mean() / rank - excess, 0) / (1 + rise)))
