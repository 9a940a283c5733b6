"""The demo and the examples in the docs run, and the docs agree with the package."""

import re
import runpy
from pathlib import Path

import pytest
from matplotlib import pyplot

import varsel

ROOT = Path(__file__).parents[1]
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in page.read_text("utf-8")
]


def test_demo(capsys):
    runpy.run_path(str(ROOT / "examples" / "demo.py"), run_name="__main__")
    output = capsys.readouterr().out
    assert "lasso path: bmi, s5, bp" in output
    assert re.search(r"bsolar +5 +\d+ +x0, x1, x2, x3, x4", output)


@pytest.mark.filterwarnings("ignore:a limit decided the selection of stability_selection;")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_in_the_docs(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        exec(example, namespace)
    pyplot.close("all")
    assert capsys.readouterr().out


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "api.md").read_text("utf-8")))
    modules = varsel.datasets, varsel.diagnostics, varsel.estimators, varsel.plot, varsel
    assert {name for module in modules for name in module.__all__} - {"datasets", "diagnostics"} <= listed


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\(([\w/]+\.md)?(?:#([\w-]+))?\)", page.read_text("utf-8")):
            headings = re.findall(
                r"^#+ (.*)", (page.parent / file if file else page).read_text("utf-8"), re.MULTILINE
            )
            anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
            assert not anchor or anchor in anchors, f"{page.name} links to {file}#{anchor}"
