"""Orthonormal blocks, on which adelie's penalty is ours."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bench._external import PeerPath
from varsel._typing import Floats, Indices, Matrix


class Blocks(NamedTuple):
    X: Matrix  # (the original - centres) @ basis
    starts: Indices
    centres: Floats
    basis: Any

    def in_original_units(self, path: PeerPath) -> PeerPath:
        coefs = path.coefs.reshape(-1, self.basis.shape[1]) @ self.basis.T
        coefs = coefs.reshape(*path.intercepts.shape, len(self.centres))
        return PeerPath(path.alphas, coefs, path.intercepts - coefs @ self.centres)


def orthonormalise(X: Matrix, groups: Indices | None) -> Blocks:
    """Each run of equal labels becomes as many columns as its rank. Without groups, this standardises."""
    p = X.shape[1]
    edges = np.arange(1, p) if groups is None else np.flatnonzero(np.diff(groups)) + 1
    bases = [_whitening(X[:, start:stop]) for start, stop in zip([0, *edges], [*edges, p], strict=True)]
    ranks = np.array([one.shape[1] for one in bases if one.size])
    starts = np.cumsum(ranks) - ranks
    basis = sparse.csc_array(sparse.block_diag(list(map(sparse.coo_array, bases))))
    if isinstance(X, np.ndarray):
        centres = X.mean(axis=0)
        return Blocks((X - centres) @ basis, starts, centres, basis)
    # Centring would fill it, and the intercept makes up for that.
    return Blocks((X @ basis).tocsc().sorted_indices(), starts, np.zeros(p), basis)


def _whitening(block: Matrix) -> Floats:
    columns = block if isinstance(block, np.ndarray) else block.toarray()
    scales = np.where(np.ptp(columns, axis=0) > 0, columns.std(axis=0), np.inf)
    standardised = (columns - columns.mean(axis=0)) / scales  # so that the rank does not depend on the units
    spreads, vectors = np.linalg.eigh(standardised.T @ standardised / len(columns))
    kept = spreads > 1e-10
    return np.asarray(vectors[:, kept] / np.sqrt(spreads[kept]) / scales[:, np.newaxis])
