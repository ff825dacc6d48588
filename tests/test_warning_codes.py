"""Every warning that the source can give is in the table, and the table decides the verdict."""

import ast
import re
from dataclasses import replace

import pytest

import hpcev
from docs.tables import DOCS, renewed
from hpcev.errors import Caveat
from hpcev.job.keys import KEYS
from hpcev.report.gather import gather
from hpcev.report.methods import methods_text
from hpcev.report.table import as_text
from hpcev.running.audit import audit
from hpcev.store.layout import encode, read_record
from hpcev.warning_codes import WARNINGS, Weight
from tests.support import ROOT

# Those that the manual calls doubts, whatever the table may come to say.
DOUBTS = (
    "poor-fit rounded-counts wrong-total not-random altered cut-short commented-row decimal-mark missing-rows "
    "shots-differ only-matches unused-column copied-rows uneven-selection corrected-counts unclear-letters"
)
EVEN = {"ZZ": {"00": 100, "11": 95, "01": 5}, "XX": {"00": 96, "11": 100, "10": 4}}
EVEN_KEYS = {"method": "tail", "criterion": "fidelity", "state": "phi+", "design": "random"}


def codes_in_the_source():
    """The first argument of each call that makes a warning, where it is written out."""
    for path in (ROOT / "hpcev").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if not isinstance(node, ast.Call) or not node.args:
                continue
            first = node.args[0]
            makes_one = re.search("caveat|rounding|warn$", ast.unparse(node.func), re.IGNORECASE)
            if makes_one and isinstance(first, ast.Constant) and re.fullmatch("[a-z-]+", str(first.value)):
                yield first.value


def test_the_table_has_exactly_the_codes_of_the_source():
    assert set(codes_in_the_source()) == set(WARNINGS)


def test_which_warnings_are_doubts_and_what_settles_them():
    assert {code for code, warning in WARNINGS.items() if warning.puts_in_doubt} >= set(DOUBTS.split())
    assert {key for warning in WARNINGS.values() for key in warning.settled_by} <= set(KEYS)


def test_the_manual_has_todays_tables():
    pages = {path.name: path.read_text(encoding="utf-8") for path in DOCS.glob("*.md")}
    assert not [name for name, page in pages.items() if renewed(page) != page], "run python -m docs.tables"
    assert any("<!-- table: warnings" in page for page in pages.values())


@pytest.fixture(scope="module")
def clean():
    return hpcev.verify(ROOT / "jobs" / "ghz12.toml")


@pytest.mark.parametrize("code", [*WARNINGS, "of-a-later-release"])
def test_a_doubt_is_said_wherever_the_verdict_is(code, clean):
    doubt = code not in WARNINGS or WARNINGS[code].puts_in_doubt
    result = replace(clean, warnings=(Caveat(code, "Something."),))
    assert (result.verified, result.confidence) == (True, clean.confidence)
    assert result.in_doubt == doubt == ("was verified" not in methods_text(result))
    assert code == "altered" or ("In doubt" in str(result)) == doubt == ("Verified" not in str(result))
    accepted = replace(result, accepted=(code,))
    assert accepted.in_doubt == (
        doubt and (code not in WARNINGS or WARNINGS[code].weight is Weight.FIRM_DOUBT)
    )


@pytest.mark.parametrize("code", ["poor-fit", "altered", "low-ess", "shots-difer"])
def test_what_cannot_be_accepted_is_refused(code):
    with pytest.raises(hpcev.InputError, match="accept"):
        hpcev.verify(EVEN, accept=code, **EVEN_KEYS)


def test_accepting_keeps_the_identity_and_revises_the_file(tmp_path):
    path = tmp_path / "result.h5"
    doubted = hpcev.verify(EVEN, output=path, **EVEN_KEYS)
    assert doubted.doubts == ["not-random"] and "in doubt (not random)" in as_text(gather([str(path)]))

    accepted = hpcev.verify(EVEN, output=path, accept=["not-random"], **EVEN_KEYS)
    assert accepted.task.identity == doubted.task.identity and not accepted.in_doubt
    assert WARNINGS["not-random"].assumption in methods_text(hpcev.load_result(path))
    assert audit(path).holds and audit(path).result.accepted == ("not-random",)

    hpcev.verify(EVEN, output=path, **EVEN_KEYS)
    assert hpcev.load_result(path).in_doubt


def test_a_stored_verdict_cannot_clear_a_doubt(tmp_path):
    path = tmp_path / "result.h5"
    hpcev.verify(EVEN, output=path, **EVEN_KEYS)
    record = read_record(path)
    record.groups["result"]["in_doubt"] = False
    path.write_bytes(encode(record))
    assert hpcev.load_result(path).in_doubt
