"""The manual's commands and examples run, and print what the manual shows."""

import os
import re
import shutil
import subprocess
from dataclasses import fields

import pytest

import hpcev
from hpcev.job.keys import KEYS
from hpcev.result import Result
from hpcev.version import VERSION
from tests import warm
from tests.figures import sampled_figures, sampled_figures_in, shows
from tests.support import DATA, ROOT, run_json

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"([^\n]*)\n\n```(console|python|toml)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_examples(page, tmp_path):
    shutil.copytree(ROOT / "jobs", tmp_path / "jobs")
    shutil.copytree(ROOT / "tests" / "data", tmp_path / "tests" / "data")
    options = {
        "cwd": tmp_path,
        "env": {**os.environ, "PATH": warm.path()},
        "text": True,
    }
    options |= {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    for lead, language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            (tmp_path / "example.py").write_text(code)
            done = subprocess.run([*warm.python(), "example.py"], **options)
            assert done.returncode == 0, done.stdout
        elif language == "toml" and (name := re.search(r"`(\S+\.toml)`", lead)):
            (tmp_path / name[1]).write_text(code)
        elif language == "console":
            for session in re.split(r"^\$ ", code.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
                command, *shown = session.splitlines()
                done = subprocess.run(command, shell=True, **options)
                assert done.returncode == (2 if "hpcev: error" in session else 0), done.stdout
                assert not missing(shown, done.stdout, tmp_path), done.stdout


def missing(shown, output, folder):
    inexact = [line for line in shown if line != "…" and not shows(line, output)]
    if not inexact:
        return []
    sampled = sampled_figures_in(folder)
    return [line for line in inexact if not shows(line, output, sampled)]


def test_a_figure_of_the_manual_may_differ_only_if_it_is_sampled_and_within_its_error():
    result = hpcev.verify(DATA / "model-3000.csv", chains=0)
    sampled = list(sampled_figures(result))
    ratio = result.confidence.ratio

    def passes(confidence, required):
        return shows(f"C = {confidence:.2f} ({required} required)", printed, sampled)

    printed = f"C = {ratio.certified:.2f} (6.54 required)"
    assert passes(ratio.certified + 3 * ratio.error, 6.54)
    assert not passes(ratio.certified + 4 * ratio.error + 0.03, 6.54)
    assert not passes(ratio.certified, 6.55)
    assert not shows("above 0.6093", "above 0.6094") and not shows("above 0.609", "above 0.6094")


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
