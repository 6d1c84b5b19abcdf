"""Each page's examples run in order, in a folder in which `eegvault demo` has run."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\n+)?```(\w*)\n(.*?)```", re.DOTALL)


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [(kind, code) for skipped, kind, code in blocks if not skipped and kind in ("python", "sh", "toml")]


def name_of(page):
    return page.relative_to(PROJECT).as_posix()


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    subprocess.run([sys.executable, "-m", "eegvault", "demo"], cwd=folder, check=True)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=name_of)
def test_the_examples_run(page, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "work"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for kind, code in examples(page):
        if kind == "python":
            exec(compile(code, name_of(page), "exec"), names)
        elif kind == "sh":
            ran = subprocess.run(["sh", "-e", "-c", code], capture_output=True, text=True)
            assert ran.returncode == 0, code + ran.stdout + ran.stderr
            assert "Warning" not in ran.stderr
        elif file := re.match(r"# (\S+\.toml)\n", code):
            Path(file[1]).write_text(code)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_reference_says_what_the_docstrings_do():
    maker = runpy.run_path(str(PROJECT / "docs/make_reference.py"))
    assert maker["PAGE"].read_text(encoding="utf-8") == maker["page"](), "run python docs/make_reference.py"
