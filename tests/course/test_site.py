"""The site, built once from the stored notebooks and the manual."""

import ast
import re
from base64 import b64decode
from functools import cache
from importlib import import_module
from types import ModuleType
from urllib.parse import unquote

import nbformat
import pytest
from bs4 import BeautifulSoup
from conftest import ROOT

import ftr_lab
from ftr_lab.course.copying import notebooks
from ftr_lab.course.site.build import write_site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("html")
    assert write_site(notebooks(), folder) == ""  # Sphinx has no warning
    return folder.resolve()


@cache
def page(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


@cache
def ids(path):
    return {element["id"] for element in page(path).select("[id]")}


def pages(site):
    return [*site.glob("*.html"), *site.glob("docs/*.html")]


def imported(dotted):
    module, _, name = dotted.rpartition(".")
    return getattr(__import__(module, fromlist=[name]), name) if module else import_module(name)


def used_from_the_package(path):
    """What a notebook imports from ftr_lab, and what it takes from the modules among those."""
    cells = nbformat.read(path, as_version=4).cells
    nodes = [n for c in cells if c.cell_type == "code" for n in ast.walk(ast.parse(c.source))]
    names = {"ftr_lab": "ftr_lab"}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ftr_lab"):
            names |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    modules = {name for name in names if isinstance(imported(names[name]), ModuleType)}
    used = set(names.values())
    for node in nodes:
        is_attribute = isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name)
        if is_attribute and node.value.id in modules:
            module = names[node.value.id]
            if hasattr(imported(module), node.attr):  # otherwise, a variable hides the module
                used.add(f"{module}.{node.attr}")
    return {name for name in used if not isinstance(imported(name), ModuleType)}


def test_the_reference_describes_all_that_the_notebooks_import(site):
    entries = page(site / "reference.html").select("section > dl.py")
    described = [imported(entry.dt["id"]) for entry in entries if entry.dd.get_text().strip()]
    used = set().union(*map(used_from_the_package, notebooks()))
    assert {"ftr_lab.course.exercises.check", "ftr_lab.plots.gantt"} <= used
    for name in used | {f"ftr_lab.{name}" for name in ftr_lab.__all__}:
        assert any(imported(name) is item for item in described), name


def test_the_reference_has_results_and_examples_and_its_released_addresses(site):
    assert {"plan", "Plan", "read_fleet", "plots.gantt"} <= ids(site / "reference.html")
    reference = page(site / "reference.html")
    assert "mean cost of the tasks that were started" in reference.get_text()  # Plan.mc
    assert "Type:" not in reference.get_text()  # no sentence is cut at its colon
    plan = reference.find(id="ftr_lab.plan").parent
    assert ">>>" in plan.pre.get_text() and ">>>" not in plan.select_one(".field-list").get_text()


def test_the_sidebar_leads_to_every_notebook_and_every_page_of_the_manual(site):
    links = {link["href"] for link in page(site / "index.html").select(".bd-docs-nav a")}
    assert {f"{path.stem}.html" for path in notebooks()} <= links
    assert {f"docs/{path.stem}.html" for path in ROOT.glob("docs/*.md")} <= links
    # On a phone, the theme's script lets only the first such button open it.
    assert len(page(site / "index.html").select("button.primary-toggle")) == 1


def test_every_link_leads_somewhere_and_nothing_is_loaded_from_the_network(site):
    for path in pages(site):
        for element in page(path).select("[href], [src]"):
            address = element.get("href") or element.get("src") or ""
            if re.match(r"\w+:|//", address):
                assert element.name == "a", (path.name, address)
                continue
            name, _, anchor = unquote(address).partition("#")
            target = (path.parent / (name.partition("?")[0] or path.name)).resolve()
            assert target.is_file(), (path.name, address)
            assert not anchor or anchor in ids(target), (path.name, address)


def test_a_hand_ins_aligned_formulas_are_drawn(tmp_path):
    rows = r"a &= b \\ &= c"
    texts = [rf"$$\begin{{{name}}} {rows} \end{{{name}}}$$" for name in ("aligned", "align")]
    texts += [f"\\begin{{{name}}}\n{rows}\n\\end{{{name}}}" for name in ("align", "align*")]
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_markdown_cell, texts)))
    nbformat.write(book, tmp_path / "kim.ipynb")
    write_site([tmp_path / "kim.ipynb"], tmp_path / "html")
    formulas = page(tmp_path / "html/kim.html").select(".formula")
    assert [[row.get_text() for row in x.select("mtr")] for x in formulas] == [["a=b", "=c"]] * 4


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_a_notebook_has_its_figures_formulas_and_download(site, path):
    book = nbformat.read(path, as_version=4)
    html = page(site / f"{path.stem}.html")
    outputs = [output.get("data", {}) for cell in book.cells for output in cell.get("outputs", ())]
    assert len(html.article.select("img")) == sum("image/png" in data for data in outputs)
    assert all(len(image["alt"].split()) > 5 for image in html.article.select("img"))
    assert not any("$" in paragraph.get_text() for paragraph in html.article.select("p"))
    assert not any("\\" in formula.get_text() for formula in html.select("math, .formula"))
    download = html.select_one(f'a[download="{path.name}"]')["href"].partition("base64,")[2]
    cells = nbformat.reads(b64decode(download).decode(), as_version=4).cells
    for cell in cells:
        cell.metadata.pop("mystnb", None)  # the alt text
    assert cells == book.cells
