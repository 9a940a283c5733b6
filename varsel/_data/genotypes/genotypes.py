"""Genotypes in a mapped PLINK file, as users hold them."""

import os
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varsel._core.packed.codes import code_counts
from varsel._data.arrays import as_table, read_table
from varsel._data.faults.refusals import quoted
from varsel._data.frames import column_names, row_labels
from varsel._data.gaps.dropping import on_rows
from varsel._data.genotypes.files import BedFile, as_positions, paths_of, read_fields
from varsel._data.genotypes.samples import by_sample
from varsel._data.genotypes.variants import values_by_code
from varsel._data.large.kinds import require_loadable
from varsel._data.tables.packed import PackedTable
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_flag
from varsel._runtime.report import counted, listing
from varsel._runtime.stored import Frozen, public
from varsel._runtime.threads import spread
from varsel._runtime.warnings import collecting_warnings
from varsel._typing import Floats, Indices


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Genotypes(Frozen):
    """Samples x variants, which stay in their file at two bits each. It serves as X; see `read_plink`.

    A value is the number of copies of the variant's first allele. In a fit, a missing call counts as the
    variant's mean. ``genotypes[samples, variants]`` is short for `subset`.

    Attributes
    ----------
    samples, families : ndarray
        The ID of each sample, and of its family.
    variants, chromosomes, positions : ndarray
        The name, the chromosome and the base-pair position of each variant.
    alleles : ndarray
        Variants x 2. The first is the one that is counted.
    covariates : data frame, array or None
        As joined by `with_covariates`, with a row for each sample. Their columns come after the variants.
    """

    samples: NDArray[Any]
    families: NDArray[Any]
    variants: NDArray[Any]
    chromosomes: NDArray[Any]
    positions: NDArray[np.int64]
    alleles: NDArray[Any]
    covariates: Any = None
    _file: BedFile
    _rows: Indices  # of the file
    _columns: Indices

    @property
    def shape(self) -> tuple[int, int]:
        """The number of samples, and that of variants and covariates."""
        return len(self.samples), len(self.variants) + (
            0 if self.covariates is None else self.covariates.shape[1]
        )

    def subset(self, *, samples: Any = None, variants: Any = None) -> "Genotypes":
        """Some samples and variants, in the order given. No genotype is copied, and any covariates stay.

        Parameters
        ----------
        samples, variants : names, positions, mask or slice, optional
            By default all. Names are strings, and whole numbers count from 0.
        """
        if row_labels(samples) is not None and samples.dtype.kind == "b":
            samples = self._by_sample("samples", samples)
        rows, columns = (
            _chosen("samples", samples, self.samples),
            _chosen("variants", variants, self.variants),
        )
        by_row = {name: getattr(self, name)[rows] for name in ("samples", "families", "_rows")}
        names = "variants", "chromosomes", "positions", "alleles", "_columns"
        by_column = {name: getattr(self, name)[columns] for name in names}
        return replace(self, **by_row, **by_column, covariates=on_rows(self.covariates, rows))

    def with_covariates(self, covariates: Any) -> "Genotypes":
        """The same genotypes with these columns after them, in place of any earlier ones.

        They are selected like the variants, unless `penalty_factor` forces them in.

        Parameters
        ----------
        covariates : data frame or array
            Text and categorical columns are factors. A pandas index is matched to the sample IDs, and samples
            that it lacks get gaps. Rows without labels go by position.
        """
        covariates = self._by_sample("covariates", covariates, may_lack=True)
        if column_names(covariates) is None:
            is_series = hasattr(type(covariates), "to_frame")
            covariates = covariates.to_frame() if is_series else np.array(covariates, ndmin=1)
            covariates = covariates[:, np.newaxis] if len(covariates.shape) == 1 else covariates
        if covariates.shape[0] != len(self.samples):
            raise ValueError(
                f"covariates must have one row for each sample ({len(self)}), got {covariates.shape[0]}"
            )
        with collecting_warnings():  # a fit will tell of its doubts
            read_table("covariates", covariates, may_have_gaps=True)
        return replace(self, covariates=on_rows(covariates, np.arange(len(self.samples))))

    def to_numpy(self) -> Floats:
        """The variants as an array of 0, 1 and 2, with NaN for a missing call. It has no covariates."""
        return self._table(np.full(len(self.variants), np.nan)).dense()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """As a fit sees them."""
        require_loadable("X", self, "NumPy")
        covariates = None if self.covariates is None else as_table("X", self.covariates)[0].dense()
        return np.asarray(self._table(self._means_and_gaps()[0], covariates).dense(), dtype)

    def __getitem__(self, key: Any) -> "Genotypes":
        samples, variants, *rest = (*key, None)[: max(len(key), 2)] if isinstance(key, tuple) else (key, None)
        if rest:
            raise IndexError(f"genotypes have samples and variants, but got {len(key)} indices")
        return self.subset(samples=samples, variants=variants)

    def __len__(self) -> int:
        return len(self.samples)

    def __repr__(self) -> str:
        covariates = self.shape[1] - len(self.variants)
        sizes = f"{counted(len(self.samples), 'sample')} x {counted(len(self.variants), 'variant')}"
        joined = f", and {counted(covariates, 'covariate')}" * bool(covariates)
        return f"<Genotypes: {sizes}{joined}>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_file": (self._file.path, self._file.n_samples, self._file.n_variants)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_file": BedFile(*state["_file"])})

    def _by_sample(self, name: str, data: Any, *, may_lack: bool = False) -> Any:
        return by_sample(name, data, self.families, self.samples, may_lack=may_lack)

    def _means_and_gaps(self) -> tuple[Floats, int]:
        """Each variant's mean over its calls, or 0 if it has none; and the missing calls of all."""
        counts = np.empty((len(self._columns), 4))

        def count(first: int, stop: int) -> None:
            counts[first:stop] = code_counts(self._file.codes, self._columns[first:stop], self._rows)

        spread(count, len(counts), len(counts) * self._file.codes.shape[1])
        calls = len(self._rows) - counts[:, 1]
        return (2 * counts[:, 0] + counts[:, 2]) / np.maximum(calls, 1), round(counts[:, 1].sum())

    def _table(self, means: Floats, covariates: Floats | None = None) -> PackedTable:
        return packed_table(self, self._columns, values_by_code(means), covariates)


def packed_table(X: Genotypes, variants: Indices, values: Floats, covariates: Floats | None) -> PackedTable:
    """For these variants of its file."""
    covariates = np.empty((len(X), 0)) if covariates is None else covariates
    places = np.append(variants, ~np.arange(covariates.shape[1]))
    return PackedTable(
        X._file, X._rows, places, np.vstack([values, np.zeros((covariates.shape[1], 4))]), covariates
    )


@documented()
def read_plink(path: str | os.PathLike[str], *, check_padding: bool = True) -> Genotypes:
    """Map a PLINK 1 .bed file, with the .bim and .fam files beside it. No genotype is loaded.

    The result serves as X. A pandas y is matched to it by sample ID, and `predict` on another file matches
    the variants by name and allele. The files must not change while they are in use.

    Parameters
    ----------
    path : str or path
        That of the .bed file, with or without its suffix.
    check_padding : bool
        Refuse a .fam file that is up to three lines off, which only the bits after the last sample can show.

    Returns
    -------
    Genotypes

    Examples
    --------
    >>> import tempfile
    >>> import varsel
    >>> with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    ...     _ = varsel.datasets.make_genotypes(f"{folder}/toy.bed", 500, 1000, random_state=0)
    ...     varsel.read_plink(f"{folder}/toy.bed")
    <Genotypes: 500 samples x 1,000 variants>
    """
    bed, bim, fam = paths_of(path)
    variants, samples = read_fields(bim, "variant"), read_fields(fam, "sample")
    file, positions = BedFile(str(bed), len(samples), len(variants)), as_positions(bim, variants[:, 3])
    if file.codes.size and check_flag("check_padding", check_padding):
        file.check_padding()
    return Genotypes(
        samples=samples[:, 1].copy(),
        families=samples[:, 0].copy(),
        variants=variants[:, 1].copy(),
        chromosomes=variants[:, 0].copy(),
        positions=positions,
        alleles=variants[:, 4:].copy(),
        _file=file,
        _rows=np.arange(len(samples)),
        _columns=np.arange(len(variants)),
    )


def _chosen(option: str, key: Any, names: NDArray[Any]) -> Indices:
    if key is None or key is ... or isinstance(key, slice):
        places = np.arange(len(names))[key if isinstance(key, slice) else ...]
    else:
        given = np.atleast_1d(sorted(key) if isinstance(key, set) else key)
        if given.ndim != 1 or (given.size and given.dtype.kind not in "biuUOT"):
            raise TypeError(f"{option} must be names, positions, a mask or a slice")
        places = _places(option, given, names) if given.size else np.empty(0, np.intp)
    if not len(places):
        raise ValueError(f"{option} chooses none of the {len(names):,} {option}")
    if (counts := np.bincount(places)).max() > 1:
        raise ValueError(f"{option} chooses {quoted(names[counts.argmax()])} more than once")
    return places


def _places(option: str, given: NDArray[Any], names: NDArray[Any]) -> Indices:
    if given.dtype.kind == "b":
        if len(given) != len(names):
            raise ValueError(f"a mask of {option} must have {len(names):,} values, got {len(given):,}")
        return np.flatnonzero(given)
    if given.dtype.kind in "iu":
        if (is_outside := (given >= len(names)) | (given < -len(names))).any():
            raise IndexError(
                f"{option} has the position {given[is_outside][0]}, but there are {len(names):,}; "
                "names are strings"
            )
        return np.asarray(given.astype(np.intp) % len(names))
    place_of, counts = {name: place for place, name in enumerate(names)}, Counter(names)
    if unknown := [quoted(name) for name in given.tolist() if not counts[name]]:
        raise ValueError(f"{option} has names that the genotypes lack: {listing(unknown)}")
    if shared := [quoted(name) for name in given.tolist() if counts[name] > 1]:
        raise ValueError(f"several {option} have the name {shared[0]}; choose them by position, or by a mask")
    return np.array([place_of[name] for name in given.tolist()], np.intp)
