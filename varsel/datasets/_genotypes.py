"""Writes simulated genotypes to PLINK files."""

import os
from pathlib import Path

import numpy as np

from varsel._data.genotypes.genotypes import Genotypes, read_plink
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_count, check_random_state, check_real
from varsel._typing import Floats, RandomState

_BLOCK = 20  # linked variants
_FOUNDERS = 16  # haplotypes of a block


@documented()
def make_genotypes(
    path: str | os.PathLike[str],
    n_samples: int = 1000,
    n_variants: int = 5000,
    *,
    n_signals: int = 10,
    heritability: float = 0.5,
    missing_rate: float = 0.01,
    random_state: RandomState = None,
) -> tuple[Genotypes, Floats, Floats]:
    """Simulate genotypes and a trait, and write the genotypes as PLINK files of any size.

    Variants are linked in blocks of 20: each sample has two of the block's 16 haplotypes.

    Parameters
    ----------
    path : str or path
        That of the new .bed file. The .bim and .fam files go beside it. None of them may exist.
    n_samples, n_variants : int
        The size of the files.
    n_signals : int
        The number of variants that affect y. Their standardised effects are normal.
    heritability : float in (0, 1]
        The share of the variance of y that is due to them.
    missing_rate : float in [0, 1)
        The share of calls that are missing, at random.

    Returns
    -------
    X : Genotypes
        Those of the files.
    y : ndarray
    coef : ndarray
        The true effect of a copy of each variant's first allele.

    Examples
    --------
    >>> import tempfile
    >>> import varsel
    >>> with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    ...     X, y, coef = varsel.datasets.make_genotypes(f"{folder}/toy.bed", 200, 1000, random_state=0)
    >>> X, y.shape
    (<Genotypes: 200 samples x 1,000 variants>, (200,))
    """
    n, p = check_count("n_samples", n_samples, 2), check_count("n_variants", n_variants)
    if check_count("n_signals", n_signals) > p:
        raise ValueError(f"n_signals must be at most n_variants ({p}), got {n_signals}")
    heritability = check_real("heritability", heritability, 0, 1, ends="(]")
    missing_rate, rng = check_real("missing_rate", missing_rate, 0, 1), check_random_state(random_state)
    stem = os.fspath(path).removesuffix(".bed")
    bed, bim, fam = paths = [Path(stem + suffix) for suffix in (".bed", ".bim", ".fam")]
    if taken := [one for one in paths if one.exists()]:
        raise FileExistsError(f"{taken[0]} exists, and would be overwritten; choose another path")
    coef, signal = np.zeros(p), np.zeros(n)
    coef[rng.choice(p, n_signals, replace=False)] = rng.normal(size=n_signals)
    with bed.open("xb") as file:
        file.write(b"\x6c\x1b\x01")
        for first in range(0, p, _BLOCK):
            file.write(_block(coef[first : first + _BLOCK], signal, missing_rate, rng))
    bim.write_text("".join(f"1\tsnp{j}\t0\t{1000 * (j + 1)}\tA\tG\n" for j in range(p)), "utf-8")
    fam.write_text("".join(f"id{i} id{i} 0 0 0 -9\n" for i in range(n)), "utf-8")
    unit = np.sqrt(heritability) / (signal.std() or 1)
    y = unit * signal + np.sqrt(1 - heritability) * rng.normal(size=n)
    return read_plink(bed, check_padding=False), y, unit * coef


def _block(coef: Floats, signal: Floats, missing_rate: float, rng: np.random.Generator) -> bytes:
    """Its bytes. `coef` is put in the units of the variants, and their effects are added to `signal`."""
    n, width = len(signal), len(coef)
    # Neighbours share most of a haplotype's liability, and so its alleles.
    liabilities = np.cumsum(rng.normal(size=(width + 4, _FOUNDERS)), axis=0)
    ranks = (liabilities[4:] - liabilities[:-4]).argsort(axis=1).argsort(axis=1)
    has_first = ranks < rng.integers(1, _FOUNDERS // 2 + 1, (width, 1))
    copies = (has_first[:, :, np.newaxis] * 1 + has_first[:, np.newaxis]).reshape(width, -1)
    pairs, codes = rng.integers(_FOUNDERS**2, size=n), np.zeros((width, -(-n // 4) * 4), np.uint8)
    codes[:, :n] = np.array([3, 2, 0], np.uint8)[copies].take(pairs, axis=1)
    for variant in np.flatnonzero(coef):
        coef[variant] /= copies[variant].std()
        signal += coef[variant] * copies[variant, pairs]
    count = rng.binomial(width * n, missing_rate)
    codes[np.divmod(rng.choice(width * n, count, replace=False, shuffle=False), n)] = 1
    words = codes.view("<u4")
    return np.asarray(words | words >> 6 | words >> 12 | words >> 18).astype(np.uint8).tobytes()
