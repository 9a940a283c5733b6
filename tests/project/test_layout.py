"""The kernels' layers, which import-linter cannot see; the size of folders; and who knows a family."""

import re
from pathlib import Path

import pytest

from varsel._data.families import FAMILIES

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "varsel" if (ROOT / "varsel").is_dir() else ROOT / "sources"  # as .ci/run links them
# From the bottom up. Folders on one line may not import each other.
LAYERS = [
    {"support"},
    {"designs", "imputation"},
    {"factors", "losses", "packed"},
    {"paths"},
    {"lars", "descent", "simplex", "subsets", "tuning"},
    {"newton", "posterior", "resampling"},
    {"glm"},
    {"relax", "blocks"},
    {"judge"},
]
HEIGHTS = {folder: height for height, folders in enumerate(LAYERS) for folder in folders}
SOURCES = {".py", ".pyx", ".pxd", ".pyi"}


def forbidden_imports(folder, source):
    statements = re.findall(r"^\s*(?:from|c?import) +((?:varsel\b|\.)[\w.]*)", source, re.MULTILINE)
    allowed = [folder, *(other for other, height in HEIGHTS.items() if height < HEIGHTS[folder])]
    prefixes = ("varsel._typing", *(f"varsel._core.{other}." for other in allowed))
    return [module for module in statements if not module.startswith(prefixes)]


def test_kernels_import_only_from_below():
    kernels = [file for file in (PACKAGE / "_core").rglob("*") if file.suffix in SOURCES - {".py"}]
    assert {file.parent.name for file in kernels if file.suffix == ".pyx"} == set(HEIGHTS)
    found = {file: forbidden_imports(file.parent.name, file.read_text("utf-8")) for file in kernels}
    assert {file: modules for file, modules in found.items() if modules} == {}


@pytest.mark.parametrize(
    "line",
    [
        "from varsel._core.lars.homotopy cimport Homotopy",
        "from varsel._core.glm.lasso import GlmLasso",
        "cimport varsel._core.relax.relaxation",
        "from varsel._core cimport lars",
        "from ..lars.homotopy cimport Homotopy",
        "    import varsel._data.problem",
    ],
)
def test_an_import_upwards_or_sideways_is_seen(line):
    assert forbidden_imports("descent", line)


def test_no_folder_holds_more_than_14_modules():
    modules = {}
    for file in PACKAGE.rglob("*"):
        if file.suffix in SOURCES:
            modules.setdefault(file.parent, set()).add(file.stem)
    assert {folder: len(stems) for folder, stems in modules.items() if len(stems) > 14} == {}


def test_few_lines_outside_its_folder_know_a_family():
    """By name or by class. Other code asks the family what it needs to know."""
    names, classes = "|".join(FAMILIES), "|".join(type(family).__name__ for family in FAMILIES.values())
    pattern = re.compile(rf'(==|!=| in) *[([{{]?"({names})"|isinstance\(.*, ({classes})\)')
    files = [file for file in PACKAGE.rglob("*.py") if file.parent.name != "families"]
    lines = [line for file in files for line in file.read_text("utf-8").splitlines() if pattern.search(line)]
    assert 0 < len(lines) <= 15, lines
