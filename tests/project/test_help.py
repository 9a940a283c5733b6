"""Each public name's help can be read by itself, and its example runs."""

import doctest
import inspect
import pydoc
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import varsel
from tests.entry_points import METHODS_OF_FAMILY

MODULES = varsel, varsel.datasets, varsel.diagnostics, varsel.estimators, varsel.plot
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
CLASSES = [name for name, value in PUBLIC.items() if inspect.isclass(value)]
CALLED = sorted({*FUNCTIONS, *varsel.estimators.__all__})


def entries(name):
    section = re.search(r"Parameters\n-+\n(.*?)(\n\n|$)", inspect.getdoc(PUBLIC[name]), re.DOTALL)
    found = re.findall(r"^(\w.*?) : (.*(?:\n .*)*)", section[1] if section else "", re.MULTILINE)
    return {option: text for options, text in found for option in options.split(", ")}


@pytest.mark.parametrize("name", CALLED)
def test_the_example_runs_as_shown(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, None)
    assert any(f"{name}(" in line.source for line in example.examples)
    assert any(line.want for line in example.examples) or name in varsel.plot.__all__
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.failed == 0


@pytest.mark.parametrize("name", CALLED)
def test_every_parameter_is_described_in_place(name):
    described = entries(name)
    assert set(inspect.signature(PUBLIC[name]).parameters) <= set(described)
    assert [option for option, text in described.items() if "\n" not in text] == []
    assert not re.search(
        rf"\b([Aa]s in|[Aa]s for|[Ss]ee) `({'|'.join(FUNCTIONS)})`", inspect.getdoc(PUBLIC[name])
    )


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"show_versions"}))
def test_help_says_what_is_returned(name):
    assert re.search(r"\nReturns\n-+\n\w", inspect.getdoc(PUBLIC[name]))


@pytest.mark.parametrize("name", [name for name in varsel.__all__ if name in FUNCTIONS])
def test_help_offers_only_the_families_that_work(name):
    offered = set(re.findall(r'"(\w+)"', entries(name).get("family", "").partition("\n")[0]))
    assert offered - {"gaussian"} == {family for family, able in METHODS_OF_FAMILY.items() if name in able}


@pytest.mark.parametrize("name", FUNCTIONS + CLASSES)
def test_help_spells_out_no_private_types(name):
    text = pydoc.render_doc(PUBLIC[name], renderer=pydoc.plaintext)
    # Later Pythons wrap a long signature, and name the class that a method comes from.
    text = re.sub(r"(?<=[(,])\n[ |]*|\n[ |]*(?=\))| from varsel\S+", "", text)
    signatures = [line for line in text.splitlines() if re.match(r"[ |]*\w+\(.*\)", line)]
    assert [line for line in signatures if re.search(r"numpy\.|varsel\._", line) or len(line) > 650] == []


def test_tools_still_see_the_types():
    assert typing.get_type_hints(varsel.lasso)["alpha"] == float | None


def test_the_package_loads_without_docstrings():
    source = "import varsel.estimators, varsel.plot; assert varsel.lasso.__doc__ is None"
    subprocess.run([sys.executable, "-OO", "-B", "-c", source], check=True, cwd=Path(__file__).parents[2])
