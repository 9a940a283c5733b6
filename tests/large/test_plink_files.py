"""Reading PLINK files, with bed-reader as the oracle; and choosing their samples and variants."""

import gzip
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from bed_reader import open_bed
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests.large.plink import filled, random_calls, write
from varsel.datasets import make_genotypes

CALLS = random_calls(203, 300)


@pytest.fixture
def bed(tmp_path):
    write(tmp_path / "a.bed", CALLS)
    return tmp_path / "a.bed"


def rewrite(path, change):
    path.write_bytes(change(path.read_bytes()))


@given(st.integers(1, 300), st.integers(1, 40), st.sampled_from([0, 0.1, 0.9]), st.integers(0, 999))
def test_calls_are_those_of_bed_reader(tmp_path_factory, n, p, gaps, seed):
    path, rng = tmp_path_factory.mktemp("bed") / "a.bed", np.random.default_rng(seed)
    X = write(path, random_calls(n, p, seed, gaps), bp_position=rng.integers(1, 10**9, p))
    rows, columns = (rng.permutation(count)[: rng.integers(count) + 1] for count in (n, p))
    with open_bed(path) as oracle:
        calls = oracle.read(dtype="float64")
        assert (X.samples.tolist(), X.variants.tolist()) == (oracle.iid.tolist(), oracle.sid.tolist())
        assert_array_equal(X.positions, oracle.bp_position)
    assert_array_equal(X.to_numpy(), calls)
    assert_array_equal(X[rows, columns].to_numpy(), part := calls[np.ix_(rows, columns)])
    assert_allclose(np.asarray(X[rows, columns]), filled(part))


def test_simulated_files_are_valid_and_have_their_heritability(tmp_path):
    X, y, coef = make_genotypes(tmp_path / "a", 2001, 130, heritability=0.3, random_state=0)
    with open_bed(tmp_path / "a.bed") as oracle:
        assert_array_equal(calls := X.to_numpy(), oracle.read(dtype="float64"))
    assert np.isnan(calls).mean() == pytest.approx(0.01, rel=0.1) and np.count_nonzero(coef) == 10
    assert np.corrcoef(filled(calls) @ coef, y)[0, 1] ** 2 == pytest.approx(0.3, abs=0.05)
    with pytest.raises(FileExistsError, match="would be overwritten"):
        make_genotypes(tmp_path / "a.bed", 10, 10)
    assert_array_equal(varsel.read_plink(tmp_path / "a").to_numpy(), calls)


def without_lines(count):
    return lambda text: b"".join(text.splitlines(keepends=True)[:-count])


@pytest.mark.parametrize(
    ("suffix", "change", "message"),
    [
        (".bed", lambda data: data[:-7], "the .bed file is truncated"),
        (".bed", lambda data: data[:2], "is truncated: it has only 2 bytes"),
        (".bed", lambda data: b"", "is truncated"),
        (".bed", lambda data: b"abc" + data[3:], "magic number is 61 62 63"),
        (".bed", gzip.compress, "it is compressed"),
        (".bed", lambda data: data[:2] + b"\0" + data[3:], "sample-major order"),
        (".bed", lambda data: data[:2] + b"\x10" + data[3:], "pgen"),
        (".bim", without_lines(1), "the .bim file has the wrong length, and should have 300 lines"),
        (".bim", lambda text: text + text, "the .bim file has the wrong length"),
        (".bim", lambda text: b"chr id cm pos a1 a2\n" + without_lines(1)(text), "no header"),
        (".bim", lambda text: b"", "is empty"),
        (".fam", without_lines(8), "the .fam file has the wrong length, and should have 201 to 204 lines"),
        (".fam", without_lines(1), "calls for more samples than the 202"),
        (".fam", lambda text: text + b"0 more 0 0 0 0\n", "only blanks for the last of the 204"),
        (".fam", lambda text: text + b"one two\n", "line 204 of .* has 2 fields"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(bed, suffix, change, message):
    rewrite(bed.with_suffix(suffix), change)
    with pytest.raises(ValueError, match=message):
        varsel.read_plink(bed)


def test_a_lacking_file_is_named(bed):
    bed.with_suffix(".fam").unlink()
    with pytest.raises(FileNotFoundError, match=r"a\.fam"):
        varsel.read_plink(bed)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(b"\n", b"\r\n"),
        lambda text: b"\xef\xbb\xbf" + text + b"\n\n",
        lambda text: text.decode().encode("utf-16"),
        lambda text: text.replace(b"\t", b"   ").rstrip(),
    ],
)
def test_text_files_as_people_save_them(bed, change):
    before = varsel.read_plink(bed)
    for suffix in (".bim", ".fam"):
        rewrite(bed.with_suffix(suffix), change)
    after = varsel.read_plink(str(bed.with_suffix("")))
    for name in ("samples", "families", "variants", "chromosomes", "alleles"):
        assert_array_equal(getattr(after, name), getattr(before, name))


def test_subsets_by_name_mask_and_slice(bed):
    X = varsel.read_plink(bed).with_covariates(pd.DataFrame({"age": np.arange(203.0)}))
    part = X.subset(samples=["s7", "s2"], variants=X.positions == 0)[:, 5:9]
    assert_array_equal(part.to_numpy(), CALLS[[7, 2], 5:9])
    assert part.covariates["age"].tolist() == [7, 2] and part.shape == (2, 5)
    is_chosen = pd.Series(np.arange(203) < 3, X.samples)[::-1]
    assert X[is_chosen].samples.tolist() == ["s0", "s1", "s2"]
    for key, message in [(["s1", "x"], "lack: 'x'"), ([1, 1], "more than once"), ([True], "must have 203")]:
        with pytest.raises(ValueError, match=message):
            X[key]


def test_a_subset_and_its_fit_copy_no_genotypes(tmp_path):
    X, y, _ = make_genotypes(tmp_path / "a", 20_000, 4000, n_signals=3, random_state=0)
    tracemalloc.start()
    try:
        varsel.lasso(X[1000:, 100:], y[1000:], alpha=0.1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < (tmp_path / "a.bed").stat().st_size / 2


def test_a_pickle_holds_the_path_and_notices_a_changed_file(bed):
    stored = pickle.dumps(varsel.read_plink(bed)[::2])
    assert_array_equal(pickle.loads(stored).to_numpy(), CALLS[::2])
    rewrite(bed, lambda data: data[:-51])
    with pytest.raises(ValueError, match="truncated"):
        pickle.loads(stored).to_numpy()
