"""Files that must stay in step with each other."""

import re
import runpy
import shlex
import shutil
import tomllib
from importlib.metadata import version

import pytest
import yaml
from conftest import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import ftr_lab
from ftr_lab.cli.arguments import parser

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
WANTED = PROJECT["dependencies"] + EXTRAS["dev"] + EXTRAS["dask"]


def test_the_conda_environment_has_the_same_requirements():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert sorted(conda + pip["pip"]) == sorted(
        [*WANTED, f"python{PROJECT['requires-python']}", "pip", "--editable=."]
    )


def test_every_requirement_is_pinned_within_its_range():
    lines = [
        line
        for line in (ROOT / "constraints.txt").read_text().splitlines()
        if not line.startswith("#")
    ]
    pins = {canonicalize_name(name): pin for name, pin in (line.split("==") for line in lines)}
    for wanted in map(Requirement, WANTED + EXTRAS["bench"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier
    assert version("ftr-lab") == ftr_lab.__version__


def test_the_example_tables_come_from_their_generator():
    for name, text in runpy.run_path(str(ROOT / "data/generate.py"))["tables"]().items():
        assert ftr_lab.example(name).read_text() == text


def test_the_manual_names_every_option_and_public_function():
    manual = "".join(path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md"))
    commands = parser()._subparsers._group_actions[0].choices.values()
    options = {
        flag for command in commands for flag in re.findall(r"--[\w-]+", command.format_usage())
    }
    assert [
        name for name in (*options, *ftr_lab.__all__) if not re.search(f"`{name}\\b", manual)
    ] == []


def test_the_readme_example_runs(cli, monkeypatch, tmp_path):
    readme = (ROOT / "README.md").read_text("utf-8").replace("\\\n", "")
    fit, worklist = (shlex.split(line) for line in re.findall(r"(?m)^ftr-lab (.*)", readme))
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    cli(*fit, "--strict")
    found = cli(*worklist, "--strict", "--json")
    saving, today = re.search(r"saves about ([\d,]+) of ([\d,]+)", readme).groups()
    assert found["saving"] == pytest.approx(int(saving.replace(",", "")), rel=0.03)
    assert 8766 * found["current_rate"] == pytest.approx(int(today.replace(",", "")), rel=0.03)


def test_links_in_the_manual_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / (name or page.name)
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
                slugs = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in slugs, (page.name, name, anchor)


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == ftr_lab.__version__
