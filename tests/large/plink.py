"""PLINK files that bed-reader writes, and the dense arrays that they stand for."""

import numpy as np
from bed_reader import to_bed

import varsel


def random_calls(n, p, seed=0, gaps=0.03):
    """Neighbours are linked."""
    rng = np.random.default_rng(seed)
    liabilities = rng.normal(size=(2, n, p + 1))
    calls = (liabilities[..., 1:] + liabilities[..., :-1] > rng.uniform(0, 2, p)).sum(axis=0) * 1.0
    calls[rng.random((n, p)) < gaps] = np.nan
    return calls


def write(path, calls, **properties):
    n, p = calls.shape
    named = {"iid": [f"s{i}" for i in range(n)], "sid": [f"rs{j}" for j in range(p)]}
    to_bed(path, calls.copy(), named | {"allele_1": ["A"] * p, "allele_2": ["G"] * p} | properties)
    return varsel.read_plink(path)


def filled(calls):
    counts = np.maximum(np.isfinite(calls).sum(axis=0), 1)
    return np.where(np.isnan(calls), np.nansum(calls, axis=0) / counts, calls)
