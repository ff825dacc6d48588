"""The manual's commands and examples run, and print what the manual shows."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import fields

import pytest

from hpcev.job.keys import KEYS
from hpcev.result import Result
from hpcev.version import VERSION
from tests.support import BIN, ROOT, run_json

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"([^\n]*)\n\n```(console|python|toml)\n(.*?)```", re.DOTALL)
NUMBER = re.compile(r"\d+\.\d+")


def shows(expected, printed):
    """Whether a line is among the printed ones, up to sampling noise and the hash in a file's name."""

    def shape(line):
        return re.sub(r"-[0-9a-f]{12}\.h5", "", NUMBER.sub("#", line)).split()

    def numbers(line):
        return list(map(float, NUMBER.findall(line)))

    return any(
        shape(line) == shape(expected)
        and all(
            abs(a - b) <= (0.15 if b > 1 else 0.02)
            for a, b in zip(numbers(line), numbers(expected), strict=True)
        )
        for line in printed.splitlines()
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_examples(page, tmp_path):
    shutil.copytree(ROOT / "jobs", tmp_path / "jobs")
    shutil.copytree(ROOT / "tests" / "data", tmp_path / "tests" / "data")
    options = {
        "cwd": tmp_path,
        "env": {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"},
        "text": True,
    }
    options |= {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    for lead, language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            done = subprocess.run([sys.executable, "-c", code], **options)
            assert done.returncode == 0, done.stdout
        elif language == "toml" and (name := re.search(r"`(\S+\.toml)`", lead)):
            (tmp_path / name[1]).write_text(code)
        for session in re.split(r"^\$ ", code.replace("\\\n", ""), flags=re.MULTILINE)[1:] * (
            language == "console"
        ):
            command, *shown = session.splitlines()
            done = subprocess.run(command, shell=True, **options)
            assert done.returncode == (2 if "hpcev: error" in session else 0), done.stdout
            assert not [line for line in shown if line != "…" and not shows(line, done.stdout)], done.stdout


def test_the_reference_names_every_key_field_and_warning():
    reference = (ROOT / "docs" / "reference.md").read_text()
    source = "".join(path.read_text() for path in (ROOT / "hpcev").rglob("*.py"))
    codes = re.findall(r'(?:Caveat|_warn)\(\s*"([a-z-]+)"', source)
    assert len(codes) > 10
    assert not [
        name for name in (*KEYS, *(f.name for f in fields(Result)), *codes) if f"`{name}`" not in reference
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


@pytest.mark.parametrize(
    "command", re.findall(r"^\|.*\| `hpcev run (.*?)` \|", PAGES[0].read_text(), re.MULTILINE)
)
def test_each_row_of_the_readmes_table_gives_a_claim(command, tmp_path):
    assert run_json(*command.split(), "--output", tmp_path, cwd=ROOT)["verified"]


def test_the_citation_is_of_this_version():
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text()
