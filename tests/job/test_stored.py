"""A result file as a counts file, and as all that a referee gets."""

import json
import shutil
from math import log10
from pathlib import Path

import h5py
import numpy as np
import pytest

import hpcev
from hpcev.job import Job
from hpcev.job.stored import StoredTask
from hpcev.version import FORMAT_VERSION
from tests.series import GAME, POWER, bell, in_process, write_table
from tests.support import DATA, ROOT, names, run_json

pytestmark = pytest.mark.filterwarnings("ignore::hpcev.ResultWarning")
FORMATS = ROOT / "tests" / "formats"
QUICK = {"samples": 16, "temperatures": 30, "chains": 0}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def figures(result):
    """All but what names the source."""
    tree = result.to_dict()
    tree["task"] = tree["task"]["identity"]
    return {
        key: value for key, value in tree.items() if key not in ("run", "output", "origin", "description")
    }


def saved(counts, name="counts.json"):
    Path(name).write_text(json.dumps(counts))
    return name


def frequencies(losses):
    return {name: {bits: n / 200 for bits, n in row.items()} for name, row in bell(losses).items()}


@pytest.mark.parametrize("kind", ["result", "checkpoint"])
def test_version_1_gives_what_its_counts_file_gives(kind):
    keys = {"tolerance": 0.02, "temperatures": 30}
    again = hpcev.verify(FORMATS / f"{kind}-v1.h5", **keys)
    assert figures(again) == figures(hpcev.verify(DATA / "model-3000.csv", samples=32, steps=2000, **keys))


def test_version_2_gives_what_its_counts_file_gives():
    keys = {"criterion": "edges", "graph": "12-3,3-7,7-20,7-41,41-5,3-9", "bound": "fidelity"}
    again = hpcev.verify(FORMATS / "result-v2.h5", tolerance=0.01)
    assert figures(again) == figures(hpcev.verify(DATA / "tree7.csv", tolerance=0.01, **keys))
    assert again.deciding.figure < hpcev.load_result(FORMATS / "result-v2.h5").deciding.figure


@pytest.mark.parametrize("keys", [GAME, QUICK], ids=["tail", "ratio"])
def test_todays_version_is_not_scaled_drawn_or_thinned_twice(keys):
    keys = keys | {"scale": 200, "subsample": 400, "seed": 7, "efficiencies": "1:0.8"}
    first = hpcev.verify(saved(frequencies(10)), output="paper.h5", tolerance=0.1, **keys)
    with h5py.File("paper.h5") as file:
        assert file.attrs["format_version"] == FORMAT_VERSION
    for tolerance in (0.01, 0):
        again = hpcev.verify("paper.h5", tolerance=tolerance, output=f"again-{tolerance}.h5")
        assert figures(again) == figures(hpcev.verify("counts.json", tolerance=tolerance, **keys))
    assert again.origin.identity == first.task.identity and again.reading.scale == 200
    said = in_process("audit", again.output)
    assert said.status == 0 and names(said.out, ("scale = 200", "subsample = 400", "paper.h5"))
    assert hpcev.read_counts("paper.h5").total == 400
    assert json.loads(in_process("check", "paper.h5", "--json").out)["counts"] == first.counts


def test_the_command_writes_a_new_file_and_leaves_the_old(folder):
    shutil.copy(FORMATS / "result-v2.h5", "paper.h5")
    result = run_json("paper.h5", "--tolerance", 0.05)
    assert (result["tolerance"], result["criterion"]) == (0.05, "edges") and result["output"].startswith(
        "results"
    )
    with pytest.raises(hpcev.InputError, match="output"):
        hpcev.verify("paper.h5", tolerance=0.05, output="paper.h5", fresh=True)
    assert (folder / "paper.h5").read_bytes() == (FORMATS / "result-v2.h5").read_bytes()


@pytest.mark.parametrize("version", [1, 2])
def test_check_and_read_counts_take_old_files(version):
    path, source = FORMATS / f"result-v{version}.h5", DATA / ("model-3000.csv", "tree7.csv")[version - 1]
    assert np.array_equal(hpcev.read_counts(path).counts, hpcev.read_counts(source).counts)
    said = in_process("check", path)
    assert said.status == 0 and str(hpcev.read_counts(source).total) in said.out


@pytest.mark.parametrize(
    "key", [{"scale": 2}, {"subsample": 10}, {"where": "bit0=1"}, {"join": True}, {"by": "x"}]
)
def test_keys_that_come_too_late_are_refused(key):
    with pytest.raises(hpcev.InputError, match=f"`{min(key)}`"):
        hpcev.verify(FORMATS / "result-v2.h5", **key)
    with pytest.raises(hpcev.InputError, match=f"`{min(key)}`"):
        hpcev.read_counts(FORMATS / "result-v2.h5", **key)


def test_flags_may_need_the_stored_keys_or_replace_the_criterion():
    hpcev.verify(bell(10), output="paper.h5", **GAME)
    assert (
        hpcev.verify("paper.h5", bound="fidelity").bound
        == hpcev.verify(bell(10), bound="fidelity", **GAME).bound
    )
    other = hpcev.verify("paper.h5", criterion="ppt", **QUICK)
    assert other.confidence == hpcev.verify(bell(10), **QUICK).confidence
    assert "unused-key" not in [caveat.code for caveat in other.warnings]


@pytest.mark.parametrize("method", [{"method": "tail"}, QUICK], ids=["tail", "ratio"])
def test_no_file_that_the_keys_name_is_needed(folder, method):
    np.save("state.npy", np.array([0.6, 0, 0, 0.8]))
    counts = bell(10) | {name: dict.fromkeys(("00", "01", "10", "11"), 50) for name in ("ZX", "XZ")}
    first = hpcev.verify(counts, criterion="fidelity", state="state.npy", output="paper.h5", **method)
    (folder / "state.npy").unlink()
    assert hpcev.verify("paper.h5").task.identity == first.task.identity


def test_a_graph_in_a_file_is_taken_from_the_result(folder):
    (folder / "edges.txt").write_text("12 3\n3 7\n7 20\n7 41\n41 5\n3 9\n")
    first = hpcev.verify(DATA / "tree7.csv", criterion="edges", graph="edges.txt", output="paper.h5")
    (folder / "edges.txt").unlink()
    assert hpcev.verify("paper.h5").task.identity == first.task.identity


def test_a_stored_python_witness_is_never_run(folder):
    code = "def w(state):\n    return 0.5 - (state[0, 0] + state[3, 3]).real / 2 - state[0, 3].real\n"
    (folder / "w.py").write_text(code)
    hpcev.verify(
        bell(10),
        criterion="python",
        witness="w.py:w",
        output="paper.h5",
        **QUICK | {"chains": 8, "steps": 20},
    )
    (folder / "w.py").write_text(f"open('ran', 'w').close()\n{code}")
    with pytest.raises(hpcev.InputError, match="function_source"):
        hpcev.verify("paper.h5", require=2)
    assert in_process("check", "paper.h5").status == in_process("audit", "paper.h5").status == 0
    assert hpcev.verify("paper.h5", **GAME).verified and not (folder / "ran").exists()


def test_the_readers_doubts_and_their_acceptance_carry_over():
    circuits = [{"setting": name, "counts": row, "shots": 250} for name, row in bell(10).items()]
    hpcev.verify(saved(circuits), output="doubt.h5", **GAME)
    assert hpcev.verify("doubt.h5", tolerance=0.01).doubts == ["shots-differ"]
    accepted = hpcev.verify("doubt.h5", accept="shots-differ", output="accepted.h5")
    assert not accepted.in_doubt and hpcev.verify("accepted.h5", require=2).accepted == ("shots-differ",)
    _, unchecked = in_process("audit", "accepted.h5").out.split("cannot check")
    assert "shots-differ" in unchecked


def test_a_subsample_does_not_shed_the_poor_fit_of_its_whole_file():
    counts = bell(1000, 20_000) | {"ZX": {"00": 6000, "01": 6000, "10": 4000, "11": 4000}}
    first = hpcev.verify(counts, subsample=120, output="paper.h5", **QUICK)
    assert first.doubts == hpcev.verify("paper.h5", require=2).doubts == ["poor-fit"]


def test_the_tolerance_that_covered_a_rounding_cannot_be_taken_away():
    rates = {
        name: {bits: round(n / 203, 2) for bits, n in row.items()} for name, row in bell(10, 203).items()
    }
    first = hpcev.verify(saved(rates), scale=123_457, tolerance=0.02, output="paper.h5", **GAME)
    assert "rounded-counts" in first.reading.warnings
    for source, keys in (("counts.json", GAME | {"scale": 123_457}), ("paper.h5", {})):
        with pytest.raises(hpcev.InputError, match="tolerance"):
            hpcev.verify(source, tolerance=0, **keys)


def test_an_altered_file_is_refused():
    hpcev.verify(bell(10), output="paper.h5", **GAME)
    with h5py.File("paper.h5", "r+") as file:
        file["input/counts"][0] = 999
    with pytest.raises(hpcev.InputError, match="checksum"):
        hpcev.verify("paper.h5")


def test_a_series_stays_one():
    counts = {power: bell(power) for power in (10, 2, 4)}
    hpcev.sweep(counts, by="P (mW/cm²)", simultaneous=True, output="first", **GAME)
    again = hpcev.sweep("first/*.h5", tolerance=0.01)
    wanted = hpcev.sweep(counts, by="P (mW/cm²)", simultaneous=True, tolerance=0.01, **GAME)
    assert list(map(figures, again)) == list(map(figures, wanted))
    assert hpcev.verify(hpcev.load_results("first")[0].output, require=2).require == 2 + log10(3)


def test_the_audit_shows_a_scale_that_is_too_large():
    counts = frequencies(14) | {"XX": frequencies(22)["XX"]}
    for scale in (200, 20_000):
        hpcev.verify(saved(counts), scale=scale, bound="fidelity,tolerance", output=f"{scale}.h5", **GAME)
    right, wrong = (in_process("audit", f"{scale}.h5").out for scale in (200, 20_000))
    assert "Warnings: none" not in wrong and "MULTIPLE" not in right
    assert names(wrong.split("cannot check")[1], ("`scale` = 20000", "MULTIPLE OF 100"))
    assert names(right, ["phi+", *(bound.statement for bound in hpcev.load_result("200.h5").bounds)])


def test_the_audit_shows_every_key_and_what_where_kept():
    heralded = {
        name + "Z": {bits + "0": n for bits, n in row.items()} | {"001": 7} for name, row in bell(10).items()
    }
    keys = {"where": "bit2=0", "bits": "0,1", "readout": 0.01, "misalignment": 0.5}
    hpcev.verify(saved(heralded), output="paper.h5", **keys, **GAME)
    shown, unchecked = in_process("audit", "paper.h5").out.split("cannot check")
    assert names(
        shown, ("600 of the 621", "bit2", "bits = [0, 1]", "readout = [[0.01, 0.01]]", "misalignment = 0.5")
    )
    assert names(unchecked, [f"`{name}`" for name in keys])


def test_a_point_of_a_series_is_not_replaced_by_its_new_analysis(folder):
    table = write_table(folder / "sweep.csv", {1: bell(2), 2: bell(4)})
    first = hpcev.sweep(table, by=POWER, output="results", **GAME)[0]
    before = Path(first.output).read_bytes()
    again = hpcev.verify(first.output, output="results", fresh=True)
    assert again.output != first.output and Path(first.output).read_bytes() == before


@pytest.mark.parametrize("method", ["tail", "ratio"])
def test_a_result_remembers_that_its_ports_were_turned_round(method):
    Path("angles.csv").write_text("angle A,angle B,++,+-,-+,--\n0,90,5,500,500,5\n45,45,500,5,5,500\n")
    hpcev.verify("angles.csv", output="paper.h5", **GAME)
    with pytest.raises(hpcev.InputError, match="ports"):
        hpcev.verify("paper.h5", readout="0:0.1", method=method)
    hpcev.verify(saved(bell(20)), output="labelled.h5", **GAME)
    assert hpcev.verify("labelled.h5", readout="0.01:0.02").verified


def test_an_old_result_takes_unequal_rates_only_if_its_form_names_the_bits():
    assert hpcev.verify(FORMATS / "result-v2.h5", readout="0.001:0.002").apparatus.readout
    stored = StoredTask.read(str(FORMATS / "result-v2.h5"))
    stored.record.groups["input"]["form"] = "polariser angles"
    with pytest.raises(hpcev.InputError, match="detector"):
        stored.job_under(Job.of({"readout": "0.001:0.002"}))
    assert stored.job_under(Job.of({"readout": 0.001})).readout


def test_singles_are_refused_for_counts_that_were_scaled_when_read():
    rows = [f"{first}{second},100,30000,30000,1" for first in "HVDR" for second in "HVDR"]
    Path("rates.csv").write_text("\n".join(["projector,count,singles_a,singles_b,time", *rows]))
    with pytest.raises(hpcev.InputError, match="`scale`"):
        hpcev.verify(hpcev.read_counts("rates.csv", scale=10), accidentals="singles", window="5ns")


def test_no_spelling_of_the_stored_keys_names_code_to_run():
    stored = StoredTask.read(str(FORMATS / "result-v1.h5"))
    stored.keys.update(criterion=" Python", witness="theirs.py:witness ")
    with pytest.raises(hpcev.InputError, match="never run"):
        stored.job_under(Job.of({}))
    stored.keys.update(criterion="linear")
    assert stored.job_under(Job.of({})).witness is None
