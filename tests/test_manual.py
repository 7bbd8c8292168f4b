"""The manual's links lead somewhere, so do the source's mentions of its pages, and its tutorial runs."""

import json
import re
import runpy
from pathlib import Path

import pytest

from ems.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_relative_link_and_anchor_resolves(page):
    links = [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]
    assert [link for link in links if not leads_somewhere(page, link)] == []


@pytest.mark.slow
def test_every_page_that_the_source_names_exists():
    folders = ("ems", "gateway", "benchmarks", "deploy", "tests")
    files = [*ROOT.iterdir(), *(file for folder in folders for file in (ROOT / folder).rglob("*"))]
    named = {
        path.decode()
        for file in files
        if file.is_file() and file.suffix not in {".pyc", ".json"} and "node_modules" not in file.parts
        for path in re.findall(rb"\bdocs/[\w/-]+\.md\b", file.read_bytes())
    }
    assert named
    assert {path for path in named if not (ROOT / path).is_file()} == set()


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    listed = {index.parent / path for path in re.findall(r"\]\(([^)#]+)", prose(index))}
    assert set(PAGES) - listed == {ROOT / "README.md", index}


@pytest.fixture
def tutorial(tmp_path, monkeypatch, capsys):
    """Its text, with its files written as a reader would."""
    text = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(?:python|yaml|csv)\n(.*?)```", text, re.DOTALL)
    for name, block in zip(("generate.py", "plant.yaml", "batches.csv", "kettle.yaml"), blocks, strict=True):
        Path(name).write_text(block, encoding="utf-8")
    runpy.run_path("generate.py")
    Path("generated.csv").write_text(capsys.readouterr().out, encoding="utf-8")
    return text


def test_the_tutorials_site_checks_as_shown(tutorial, capsys):
    assert main(["check", "plant.yaml"]) == 0
    assert f"$ ems check plant.yaml\n{capsys.readouterr().out}```" in tutorial


@pytest.mark.slow
@pytest.mark.usefixtures("tutorial")
@pytest.mark.parametrize(("controller", "affected"), [("mpc", 0), ("hysteresis", 1)])
def test_only_the_ems_serves_the_tutorials_first_batch(controller, affected, capsys):
    period = ["--from", "2026-03-02T07:30", "--duration", "2 h"]
    assert main(["simulate", "plant.yaml", "kettle.yaml", *period, "--controller", controller, "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert (shown["batches"], shown["batches_affected"], shown["trips"]) == (1, affected, 0)
