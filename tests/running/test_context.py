"""What a result says beside its figures: the target, the reading, the margin, and the audit's first lines."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest

import hpcev
from hpcev.cli.audit import _show
from hpcev.errors import Caveat
from hpcev.report.gather import gather
from hpcev.report.methods import methods_text
from hpcev.report.table import as_csv
from hpcev.result import ResultWarning
from hpcev.running.audit import audit
from hpcev.store.layout import encode, read_record
from hpcev.targets.states import describe_ket as target_text
from hpcev.targets.states import read_state
from tests.physics import counts_of
from tests.report.stored import said_of
from tests.support import DATA, ROOT, names

QUICK = {"samples": 128, "temperatures": 100, "precision": 1, "chains": 0}


def flowing(result):
    return " ".join(str(result).split())


def codes(result):
    return [caveat.code for caveat in result.warnings]


@pytest.fixture(scope="module")
def james(tmp_path_factory):
    output = tmp_path_factory.mktemp("margin") / "james.h5"
    with pytest.warns(ResultWarning) as raised:
        result = hpcev.verify(counts_of("james2001.csv"), output=output, **QUICK)
    assert [str(one.message).split(":")[0] for one in raised] == ["constant-rate", "poor-fit"]
    assert raised[0].filename == __file__
    return result


def test_the_margin_is_the_largest_tolerance_that_verifies(james):
    below, above = (
        hpcev.verify(counts_of("james2001.csv"), tolerance=james.margin + step, **QUICK) for step in (0, 3e-4)
    )
    assert below.verified and not above.verified
    assert not below.warnings and below.margin is None  # The tolerance covers the misfit.
    for text in (flowing(james), methods_text(james)):
        assert re.search(r"survives\D* 0\.063", text) and " 0.0208 " in text
    (row,) = csv.DictReader(as_csv(gather([james.output])).splitlines())
    assert float(row["margin"]) == james.margin


def test_a_tolerance_below_the_misfit_leaves_the_warning_and_shares_the_bound(james):
    result = hpcev.verify(counts_of("james2001.csv"), tolerance=0.002, bound="tolerance", **QUICK)
    assert codes(result) == ["poor-fit"] and "tolerance" in said_of(result, "doubt").short
    assert result.margin == result.bound.value == pytest.approx(james.margin, abs=3e-4)


@pytest.mark.parametrize("groups", [["result"], ["result", "certificate"]])
def test_the_audit_catches_a_raised_margin(james, tmp_path, groups):
    record = read_record(james.output)
    record.groups["result"]["margin"] = 0.07
    if "certificate" in groups:
        record.groups["certificate"]["margin"]["at"] = 0.07
    (tmp_path / "forged.h5").write_bytes(encode(record))
    assert audit(james.output).holds
    assert [check[:7] for check, passed in audit(tmp_path / "forged.h5").checks if not passed] == ["margin:"]


def test_the_audit_leads_with_the_verdict(james, tmp_path, capsys):
    failed = hpcev.verify(counts_of("product.csv"), output=tmp_path / "product.h5", **QUICK)
    assert _show(failed.output) == 0
    said = capsys.readouterr().out
    assert said.startswith(f"{failed.output}: not verified, C = 0.00 ")
    assert re.search("not show.* entangled", said) and said.count("entangled") == 1
    assert "result holds" not in said
    _show(james.output)
    first, *rest = capsys.readouterr().out.splitlines()
    assert "in doubt (poor fit), C = 34" in first and "Warnings: constant-rate, poor-fit" in rest
    assert str(james).splitlines()[1].startswith("In doubt (poor fit)")


def test_a_released_result_has_no_margin_and_holds():
    found = audit(ROOT / "tests/formats/result-v1.h5")
    assert found.holds and (found.result.margin, found.result.target, found.result.repeats) == (None, None, 1)


def test_a_subsample_does_not_hide_a_poor_fit():
    result = hpcev.verify(counts_of("james2001.csv"), subsample=300, require=0.95, **QUICK)
    assert result.fit.p_value > 0.05 and codes(result) == ["constant-rate", "weak-requirement", "poor-fit"]
    assert "p = 0.11" in result.warnings[1].message and "require = 1.31" in result.warnings[1].message


def test_a_claim_that_failed_survives_nothing():
    result = hpcev.verify(
        counts_of("model-3000.csv"), method="region", require=99, bound="tolerance", **QUICK
    )
    assert not result.verified and result.bound.value > 0
    assert not any("survive" in text for text in (str(result), methods_text(result), result.bound.statement))


def test_repeats_come_with_their_price(james):
    assert "subtract log10 20 = 1.31" in flowing(replace(james, repeats=20)) and "subtract" not in str(james)


def test_the_reading_is_said_afresh(tmp_path):
    keys = {"output": tmp_path / "result.h5", "criterion": "fidelity", "state": "phi+", **QUICK}
    clean = counts_of("model-3000.csv")
    odd = replace(clean, statements=("Row 7 is hidden",), recorded=5000, caveats=(Caveat("cut-short", "?"),))
    first = hpcev.verify(odd, **keys)
    assert first.to_dict() == hpcev.load_result(keys["output"]).to_dict() and codes(first) == ["cut-short"]
    assert "Row 7 is hidden." in str(first) and "kept 3000 of the 5000" in str(first)
    assert names(said_of(first, "selection").long, ("not depend", "settings"))
    assert all("phi+ = (|00⟩ + |11⟩)/√2" in text for text in (str(first), methods_text(first)))
    again = hpcev.verify(clean, **keys)
    assert again.run == first.run and (again.reading, again.warnings) == (None, ())


def test_scale_is_stated():
    result = hpcev.verify(DATA / "skew-frequencies.csv", scale=2500, **QUICK)
    assert "by 2500" in methods_text(result) and "by 2500" in str(result)


@pytest.mark.parametrize(("name", "amplitudes"), [("ghz", "1,0,0,0,0,0,0,1"), ("w", "0,1,1,0,1,0,0,0")])
def test_a_named_state_is_refused_on_joined_parties(name, amplitudes):
    with pytest.raises(hpcev.InputError, match=f"state = {amplitudes},"):
        hpcev.verify(DATA / "ghz3.csv", dims=(4, 2), criterion="fidelity", state=name)
    halves = hpcev.read_counts({"ZZZZ": {"0000": 5, "1111": 5}}, dims=(4, 4))
    with pytest.raises(hpcev.InputError, match="joined"):
        hpcev.verify(halves, criterion="fidelity", state=name)
    with pytest.raises(hpcev.InputError, match="unequal"):
        read_state(name, (2, 3))


def test_a_target_is_named_by_its_amplitudes():
    assert target_text(read_state("ghz", (3, 3)), (3, 3)) == "phi+ = (|00⟩ + |11⟩ + |22⟩)/√3"
    assert target_text(read_state("0,2,-2,0", (2, 2)), (2, 2)) == "psi- = (|01⟩ − |10⟩)/√2"
    assert target_text(read_state("ghz", (2, 2, 2)), (4, 2)) == "(|00⟩ + |31⟩)/√2"
    assert target_text(np.full(16, 0.25), (4, 4)).endswith("+ 8 more terms)/√16")
