import inspect
import re
import threading
from functools import partial

import dask.array as da
import pytest
from numpy.testing import assert_array_equal

import varsel
from tests.entry_points import ALL, coefficients, each
from varsel._runtime.progress import progress_bar

WIDE = varsel.datasets.make_solar(40, 50, random_state=0)


def test_every_function_that_fits_takes_progress():
    functions = [one for name in varsel.__all__ if inspect.isfunction(one := getattr(varsel, name))]
    without = [one.__name__ for one in functions if "progress" not in inspect.signature(one).parameters]
    assert without == ["read_plink", "show_versions"]


@each(
    ALL
    | {
        "lasso-given": partial(varsel.lasso, alpha=0.1),
        "forward-given": partial(varsel.forward, n_steps=2),
        "sams-given": partial(varsel.sams, tau=1),
        "sis-given": partial(varsel.sis, n_kept=2),
        "dantzig-given": partial(varsel.dantzig, alpha=1),
        "visa-given": partial(varsel.visa, alpha=1, relax=1),
        "visa_path": partial(varsel.visa_path, alpha=1),
    }
)
def test_a_bar_shows_only_when_asked_and_changes_nothing(fit, small, capsys):
    quiet = fit(*small)
    assert capsys.readouterr() == ("", "")
    shown = fit(*small, progress=True)
    output = capsys.readouterr()
    assert not output.out and re.search(r"\d\d:\d\d", output.err)
    assert_array_equal(coefficients(shown), coefficients(quiet))


@pytest.mark.parametrize(
    ("fit", "counted"),
    [
        (partial(varsel.bolasso, n_resamples=5, n_jobs=2), "5/5"),
        (partial(varsel.bsolar, threshold="cv", cv=2), "9/9"),
        (partial(varsel.visa, cv=4), "4/4"),
        (partial(varsel.compare, methods=["lasso", "sis"]), "2/2"),
        (partial(varsel.lasso_path, n_alphas=7), "7/7"),
        (partial(varsel.lars_path, max_steps=3), "4 knots"),
        (partial(varsel.solar, n_subsamples=5), "6/6"),
        (lambda X, y, **show: varsel.best_subset(WIDE.X, WIDE.y, n_steps=10, prior="g", **show), "40 steps"),
        (partial(varsel.best_subset, n_steps=50, noise="normal"), "200 steps"),
        (lambda X, y, **show: varsel.SufficientStatistics.from_chunks([(X, y)] * 3, **show), "3/3"),
        (
            lambda X, y, **show: varsel.SufficientStatistics.from_dask(da.from_array(X), y, **show),
            "reading: 0",
        ),
        (lambda X, y, **show: varsel.diagnostics.diagonal_dominance(X, sparsity=1, **show), "12/12"),
        (lambda X, y, **show: varsel.diagnostics.av_dominance_constant(X, sparsity=1, **show), "12/12"),
        (lambda X, y, **show: varsel.diagnostics.condition_index(X, **show), "eigenvalues: 0"),
    ],
)
def test_the_bar_counts_the_work(fit, counted, small, capsys):
    fit(*small, progress=True)
    assert counted in capsys.readouterr().err


def test_the_bar_moves_during_one_long_call_and_ends_with_an_error(capsys):
    asked = threading.Event()
    with pytest.raises(KeyboardInterrupt), progress_bar(True, "work", 9, "fits", lambda: asked.set() or 7):
        assert asked.wait(30)
        raise KeyboardInterrupt
    assert "7/9" in capsys.readouterr().err
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("varsel")]
