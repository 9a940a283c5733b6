import numpy as np
import pytest

from tests import references
from varsel import diagnostics
from varsel.datasets import expand_quadratic

ALL = [
    diagnostics.condition_index,
    diagnostics.av_compatibility_constant,
    lambda X, **options: diagnostics.diagonal_dominance(X, sparsity=1, **options),
]


def test_diabetes(diabetes):
    X = diabetes[0]
    assert diagnostics.condition_index(X) == pytest.approx(6.153, abs=5e-4)
    assert diagnostics.condition_index(expand_quadratic(X)) == pytest.approx(17.214, abs=5e-4)
    assert diagnostics.av_compatibility_constant(X, n_jobs=2) == pytest.approx(29.07, abs=5e-3)
    assert diagnostics.av_dominance_constant(X, sparsity=1) == np.inf


def test_orthogonal_columns(rng):
    X = references.orthogonal(50, 12, rng)
    assert diagnostics.condition_index(X) == pytest.approx(0, abs=1e-12)
    assert diagnostics.av_dominance_constant(X, sparsity=2) == pytest.approx(1.25)
    assert diagnostics.av_compatibility_constant(X) == pytest.approx(3 / 4 + 1 / np.log(50))


def test_dependent_columns_have_an_infinite_index(rng):
    X = rng.normal(size=(20, 30))
    assert diagnostics.condition_index(X) == diagnostics.condition_index(X[:, [0, 1, 0]]) == np.inf


@pytest.mark.parametrize(("shape", "sparsity"), [((3000, 15), 1), ((3000, 15), 2), ((20, 1500), 3)])
def test_diagonal_dominance(shape, sparsity, rng):
    X = rng.normal(size=shape)
    others = np.sort(np.abs(np.corrcoef(X.T) - np.eye(shape[1])), axis=1)
    nu = others[:, -9 * sparsity :].sum(axis=1).max()
    assert diagnostics.diagonal_dominance(X, sparsity=sparsity) == pytest.approx(nu)
    assert diagnostics.av_dominance_constant(X, sparsity=sparsity) == pytest.approx(
        1.25 / (1 - nu) if nu < 1 else np.inf
    )


@pytest.mark.parametrize("measure", ALL)
def test_weights_units_and_constant_columns(measure, small, rng):
    X, counts = small[0], rng.integers(0, 4, 60)
    changed = np.column_stack([1e8 * X + 5, np.ones(60)])
    assert measure(changed, sample_weight=counts) == pytest.approx(measure(np.repeat(X, counts, axis=0)))


@pytest.mark.parametrize("measure", ALL)
def test_bad_input(measure):
    with pytest.raises(ValueError, match="X has NaN in column 1"):
        measure([[1, np.nan], [2, 3]])
