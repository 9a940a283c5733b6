"""Joins variants and covariates into the table of a fit, or into new rows for one."""

from typing import Any, TypeAlias

import numpy as np

from varsel._data.arrays import read_table
from varsel._data.factors import Coding, coding_of, factors_of
from varsel._data.gaps.treatment import Treatment
from varsel._data.genotypes.genotypes import Genotypes, packed_table
from varsel._data.genotypes.variants import find_variants, values_by_code
from varsel._data.tables.dense import DenseTable
from varsel._data.tables.raw import RawTable
from varsel._data.tables.table import Table
from varsel._typing import Floats, Mask, Names

# What a result keeps of its variants, which are its first features: their "alleles" and their "means".
Variants: TypeAlias = dict[str, Any]


def read_covariates(X: Genotypes, may_have_gaps: bool) -> RawTable:
    """It has no columns if there are none."""
    if X.covariates is None:
        return RawTable(np.empty((len(X), 0)), ())
    raw = read_table("X", X.covariates, may_have_gaps=may_have_gaps)
    return RawTable(raw.values, raw.names or tuple(f"covariate{j}" for j in range(raw.values.shape[1])))


def with_variants(
    X: Genotypes, raw: RawTable, gaps: Treatment, *, is_packed: bool
) -> tuple[RawTable, Treatment]:
    """Before the covariates, on the rows that were kept."""
    if len(raw.gaps[0]):
        raise ValueError(
            'covariates beside genotypes cannot be imputed; fill their gaps, or pass missing="drop"'
        )
    X = X if gaps.kept is None else X.subset(samples=gaps.kept)
    means, n_gaps = X._means_and_gaps()
    table: Table = X._table(means, raw.table().dense())
    names: Names = (*X.variants.tolist(), *(raw.variables or ()))
    if coding := coding_of(raw.names):
        factors = {len(means) + variable: factor for variable, factor in factors_of(raw.names).items()}
        names = Coding(names, (None,) * len(means) + coding.levels).feature_names(factors)
    notes = ["a variant counts the copies of its first allele"]
    if n_gaps:
        share = 100 * n_gaps / (len(X) * len(means))
        notes[0] += f"; {n_gaps:,} missing calls ({share:.2g}%) are taken at their variant's mean"
    kept = gaps._replace(notes=(*gaps.notes, *notes), variants={"alleles": X.alleles, "means": means})
    return RawTable.of(table if is_packed else DenseTable(table.dense()), names), kept


def names_of_covariates(names: Names, n_variants: int) -> Names:
    if not (coding := coding_of(names)):
        return names[n_variants:]
    factors = {variable - n_variants: factor for variable, factor in factors_of(names).items()}
    return Coding(coding.variables[n_variants:], coding.levels[n_variants:]).feature_names(factors)


def as_in_fit(
    name: str, X: Genotypes, names: Names, variants: Variants, used: Mask, covariates: Floats
) -> Table:
    """With the fit's columns. A missing call counts as the variant's mean in the fit."""
    count = len(variants["means"])
    own, other = (names[:count], variants["alleles"]), (X.variants.tolist(), X.alleles)
    places, is_swapped = find_variants(name, own, other, used[:count])
    return packed_table(X, X._columns[places], values_by_code(variants["means"], is_swapped), covariates)
