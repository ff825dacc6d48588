"""The key `by`: a task for each value of a column, of a field of a pattern, or of a mapping's keys."""

import json
import pickle
import subprocess
from math import log10

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import hpcev
from hpcev.job import list_tasks, load_job, splitting
from hpcev.report.methods import methods_text
from hpcev.running import posing
from tests import warm
from tests.series import GAME, GAME_FLAGS, POWER, POWER_SWEEP, bell, in_process, write_table
from tests.support import BIN, hpcev_command, names

pytestmark = pytest.mark.filterwarnings("ignore::hpcev.ResultWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def figures(result):
    tree = result if isinstance(result, dict) else result.to_dict()
    return {
        key: tree[key] for key in ("counts", "verified", "confidence", "bounds", "game", "evidence", "fit")
    }


def values_of(results, name=POWER):
    return [result.task.parameters[name] for result in results]


def lines_of(done):
    assert done.returncode == 0, done.stderr
    return list(map(json.loads, done.stdout.splitlines()))


def test_each_value_has_the_figures_that_where_gives():
    quick = {"samples": 16, "temperatures": 30, "chains": 0}
    results = hpcev.sweep(POWER_SWEEP, by=POWER, **quick)
    assert values_of(results) == sorted(set(pd.read_csv(POWER_SWEEP)[POWER]))
    for result in results[::3]:
        assert figures(result) == figures(hpcev.verify(POWER_SWEEP, where=result.task.parameters, **quick))
    assert results[0].reading is None or results[0].reading.recorded is None
    assert names(methods_text(results[0]), (f"{POWER} = 1", "before the shots"))


def test_two_ranks_and_an_array_of_single_tasks_give_the_same(folder):
    # So many values that whole tasks are dealt.
    table = write_table(folder / "sweep.csv", {power: bell(3 * power) for power in range(9, 0, -1)})
    flags = [table, "--by", POWER, "--bound", "fidelity", "--simultaneous", "--json", *GAME_FLAGS]
    dealt = lines_of(hpcev_command("run", *flags, "--output", "dealt", ranks=2))
    assert [result["task"]["parameters"] for result in dealt] == [{POWER: power} for power in range(1, 10)]
    for power, result in enumerate(dealt, 1):
        alone = hpcev.verify(table, where={POWER: power}, bound="fidelity", require=3 + log10(9), **GAME)
        assert figures(result) == figures(alone)

    (fourth,) = lines_of(hpcev_command("run", *flags, "--task", 4))
    assert (fourth["task"], fourth["require"]) == (dealt[4]["task"], dealt[4]["require"])
    flags.remove("--json")
    assert in_process("tasks", *flags, "--pending", "--array").out == "0-3,5-8\n"
    again = hpcev_command("run", *flags, "--json")
    assert again.stderr.count("finished already") == 1
    assert list(map(figures, lines_of(again))) == list(map(figures, dealt))


def test_a_stopped_series_resumes(folder):
    flags = [POWER_SWEEP, "--by", POWER, "--task", 1, "--samples", 16, "--temperatures", 30, "--chains", 0]
    assert hpcev_command("run", *flags, "--max-time", 0).returncode == 75
    (resumed,) = lines_of(hpcev_command("run", *flags, "--json"))
    assert resumed["run"]["restarts"] == 1 and resumed["task"]["parameters"] == {POWER: 2}


def test_sweep_deals_a_mapping_to_the_ranks(folder):
    (folder / "ranks.py").write_text(
        "import hpcev\n"
        "from mpi4py import MPI\n"
        f"counts = { ({losses: bell(losses) for losses in range(8)} | {8: {'ZZ': {'00': -1}}})!r}\n"
        f"results = hpcev.sweep(counts, by='losses', comm=MPI.COMM_WORLD, **{GAME!r})\n"
        "assert [sum(each.losses for each in r.game.settings) for r in results] == list(range(0, 24, 3))\n"
        "assert [entry.parameters for entry in results.failures] == [{'losses': 8}]\n"
    )
    done = subprocess.run(
        [BIN / "mpiexec", "-n", "2", *warm.python(), "ranks.py"], capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    assert [path.name for path in folder.iterdir()] == ["ranks.py"]


def test_the_file_is_parsed_once_on_each_rank(monkeypatch):
    calls, parts = [], splitting.parts
    monkeypatch.setattr(splitting, "parts", lambda *arguments: calls.append(1) or parts(*arguments))
    sent = [pickle.dumps(task) for task in list_tasks(load_job([str(POWER_SWEEP)], {"by": POWER}))]
    assert len(calls) == 1 and max(map(len, sent)) < 2000
    splitting._SPLITS.clear()  # as on another rank
    assert all(pickle.loads(task).reader().total for task in sent) and len(calls) == 2


def test_the_draws_of_one_file_read_it_once(folder, monkeypatch):
    calls, read = [], posing.read_data
    monkeypatch.setattr(posing, "read_data", lambda *arguments: calls.append(1) or read(*arguments))
    (folder / "a.json").write_text(json.dumps(bell(5)))
    assert len(hpcev.sweep("a.json", subsample=[100, 200], repeats=2, **GAME)) == 4 and len(calls) == 1


def test_json_records_a_dataframe_and_a_mapping_are_one_series(folder):
    counts = {10: bell(40), 2.5: bell(4)}
    frame = pd.read_csv(write_table(folder / "a.csv", counts), dtype={"outcome": str})
    frame.to_json("rows.json", orient="records")
    circuits = [{POWER: p, "setting": name, "counts": row} for p in counts for name, row in counts[p].items()]
    (folder / "circuits.json").write_text(json.dumps(circuits))
    wanted = [figures(hpcev.verify(counts[power], **GAME)) for power in (2.5, 10)]
    for source in (frame, "rows.json", "circuits.json", circuits, counts, frame.to_dict("list")):
        results = hpcev.sweep(source, by=POWER, **GAME)
        assert values_of(results) == [2.5, 10] and list(map(figures, results)) == wanted


def test_a_fault_in_json_records_is_placed_in_the_whole_list():
    rows = [
        {POWER: power, "setting": name, "outcome": bits, "count": n}
        for power in (1, 2)
        for name, row in bell(4).items()
        for bits, n in row.items()
    ]
    rows[13]["count"] = -5
    (failure,) = hpcev.sweep(rows, by=POWER, **GAME).failures
    assert names(failure.message, (f"{POWER} = 2", "record 14"))


def test_two_spellings_of_one_number_do_not_count_its_rows_twice(folder):
    table = write_table(folder / "a.csv", {"1": bell(4), "1.0": bell(6), "2": bell(8)})
    assert sum(result.counts for result in hpcev.sweep(table, by=POWER, **GAME)) == 1800


def test_the_fields_of_a_pattern(folder):
    (runs := folder / "runs [1]").mkdir()
    for angle, run, losses in [("-5", "a_1", 2), ("-5", "b", 4), ("10", "a", 6), ("2.5", "a", 8)]:
        (runs / f"tomo_{angle}_{run}.json").write_text(json.dumps(bell(losses)))
    (job := runs / "job.toml").write_text('counts = "tomo_{angle}_*.json"\nby = "angle"\n')
    assert values_of(hpcev.sweep(job, **GAME), "angle") == [-5, -5, 2.5, 10]
    joined = hpcev.sweep(job, join=True, **GAME)
    assert [(*result.task.parameters.values(), result.counts) for result in joined] == [
        (-5, 1200),
        (2.5, 600),
        (10, 600),
    ]
    two = hpcev.sweep("runs*/tomo_{angle}_{run}.json", by="run,angle", **GAME)
    assert list(two[2].task.parameters.items()) == [("run", "a_1"), ("angle", -5)]


def test_a_field_and_a_column_together(folder):
    for arm in ("long", "short"):
        write_table(folder / f"{arm}.csv", {2: bell(len(arm)), 1: bell(9)})
    (folder / "empty.csv").write_text("")
    results = hpcev.sweep("{arm}.csv", by=["arm", POWER], **GAME)
    assert [tuple(result.task.parameters.values()) for result in results] == [
        *(("long", 1), ("long", 2), ("short", 1), ("short", 2))
    ]
    assert [entry.task.source for entry in results.failures] == ["empty.csv"]


def test_braces_are_a_field_only_where_by_names_them(folder):
    (folder / "a{x}.json").write_text(json.dumps(bell(2)))
    assert hpcev.sweep("a{x}.json", **GAME)[0].task.parameters == {}


@pytest.mark.parametrize(
    ("counts", "by", "facts"),
    [
        ("*{angle}.json", "angle", ("{angle}", "*")),
        ("none_{angle}.json", "angle", "none_{angle}.json"),
        (["a{angle}.json", "b.json"], "angle", ("b.json", "{angle}")),
        (POWER_SWEEP, "Powder", ("Powder", POWER)),
        ({(1, 2): {}}, "angle", ("(1, 2)", "angle")),
    ],
)
def test_what_cannot_be_split_is_refused(counts, by, facts):
    with pytest.raises(hpcev.InputError) as refusal:
        hpcev.sweep(counts, by=by)
    assert names(refusal.value, facts)


def test_labels_that_are_one_number_stay_text():
    assert values_of(hpcev.sweep({"01": bell(2), "1": bell(4)}, by="input", **GAME), "input") == ["01", "1"]


def test_a_value_with_too_few_settings_fails_alone(folder):
    table = write_table(folder / "a.csv", {1: bell(4), 2: {"ZZ": bell(4)["ZZ"]}, 3: bell(8)})
    done = hpcev_command("run", table, "--by", POWER, "--json", *GAME_FLAGS)
    assert done.returncode == 2 and names(done.stderr, (f"{POWER} = 2", "XX"))
    assert [json.loads(line)["task"]["parameters"][POWER] for line in done.stdout.splitlines()] == [1, 3]
    checked = in_process("check", table, "--by", POWER, "--json")
    assert [json.loads(line)["parameters"][POWER] for line in checked.out.splitlines()] == [1, 2, 3]


def test_simultaneous_keeps_the_promise_for_a_whole_curve_on_the_edge():
    """A Werner state of fidelity ½ is separable, and loses a third of the shots of each setting."""
    shots, keys = 300, GAME | {"by": "point", "require": 1}

    def curve(losses):
        return {
            point: {
                name: bell(int(lost), shots)[name] for name, lost in zip(("ZZ", "XX", "YY"), row, strict=True)
            }
            for point, row in enumerate(losses)
        }

    # Exactly: the verdict depends on the total of the losses alone, and this curve finds the most that pass.
    totals = np.arange(20) * 2 + 250
    steps = curve([(total // 3, total // 3, total - 2 * (total // 3)) for total in totals])
    together, apart = (hpcev.sweep(steps, simultaneous=flag, **keys) for flag in (True, False))
    assert together[0].require == 1 + log10(20) and together[0].verified and not apart[-1].verified
    most_together, most_apart = (max(totals[[r.verified for r in results]]) for results in (together, apart))
    assert 1 - binom.sf(most_together + 1, 3 * shots, 1 / 3) ** 20 <= 0.1
    assert 1 - binom.sf(most_apart, 3 * shots, 1 / 3) ** 20 > 0.5

    rng = np.random.default_rng(22)
    curves = [
        hpcev.sweep(curve(rng.binomial(shots, 1 / 3, (20, 3))), simultaneous=True, **keys) for _ in range(20)
    ]
    false_together = sum(any(result.verified for result in results) for results in curves)
    false_apart = sum(any(result.deciding.figure >= 1 for result in results) for results in curves)
    assert false_together <= binom.isf(0.01, 20, 0.1) < false_apart
    assert names(together[0], ("from 1 to 2.301", "20 tasks"))


def test_a_bound_from_a_second_game_doubles_the_correction():
    keys = GAME | {"criterion": "linear", "witness": "(II-XX+YY-ZZ)/4", "by": "n", "simultaneous": True}
    counts = {1: bell(2), 2: bell(4)}
    assert hpcev.sweep(counts, **keys)[0].require == 3 + log10(2)
    assert hpcev.sweep(counts, bound="fidelity", **keys)[0].require == 3 + log10(4)


def flagged_product_state(shots_by_setting, rng):
    """|00⟩, with a flag that a "quality cut" lowers on some of the shots that do not look like Φ⁺."""
    counts = {"1": {}, "0": {}}
    for setting, shots in shots_by_setting.items():
        drawn = rng.multinomial(shots, [1, 0, 0, 0] if setting == "ZZ" else [0.25] * 4)
        unwanted = np.array([1, 0, 0, 1] if setting == "YY" else [0, 1, 1, 0])
        cut = rng.binomial(drawn, 0.6 * unwanted)
        for flag, numbers in (("1", drawn - cut), ("0", cut)):
            counts[flag][setting] = dict(zip(("00", "01", "10", "11"), numbers.tolist(), strict=True))
    return counts


@pytest.mark.parametrize(
    "shots",
    [
        {"ZZ": 2000, "XX": 2000, "YY": 2000},
        {"ZZ": 20_050, "XX": 19_900, "YY": 20_110},
        {"ZZ": 2000, "XX": 2000, "YY": 2000, "XY": 9000},
    ],
    ids=["fixed", "scattered", "one favoured"],
)
def test_a_column_that_is_an_outcome_is_doubted(folder, shots):
    table = write_table(folder / "cut.csv", flagged_product_state(shots, np.random.default_rng(3)), "flag")
    for keys in ({}, {"where": "flag=1"}):
        result = hpcev.sweep(table, by="flag", **keys, **GAME)[-1]
        assert result.verified and result.doubts == ["uneven-selection"]
        assert names(result.warnings[0].message, ["flag", "ZZ", "accept"])


def test_separate_experiments_may_drift_and_differ_in_their_shots(folder):
    rng = np.random.default_rng(4)

    def experiment(drift):
        return {name: bell(10, int(5000 * rng.lognormal(0, drift)))[name] for name in ("ZZ", "XX", "YY")}

    for drift in (0.02, 0.06, 0.5):
        table = write_table(folder / "drift.csv", {power: experiment(drift) for power in range(6)})
        assert not any(result.doubts for result in hpcev.sweep(table, by=POWER, **GAME))


@pytest.mark.parametrize("herald", ["ok=1", "bit2=1"])
def test_the_rows_of_other_runs_do_not_hide_an_uneven_herald(folder, herald):
    lines = ["run,ok,setting,outcome,count" if herald == "ok=1" else "run,setting,outcome,count"]
    for run in range(8):
        for setting, lost in (("ZZ", 0), ("XX", 100), ("YY", 100)):
            for flag, shots in ((1, 1000 - lost), (0, lost)):
                for bits, count in bell(shots // 10, shots)[setting].items():
                    cells = f"{flag},{setting},{bits}" if herald == "ok=1" else f"{setting}Z,{bits}{flag}"
                    lines.append(f"{run},{cells},{count}")
    (folder / "runs.csv").write_text("\n".join(lines))
    assert hpcev.verify("runs.csv", where=f"run=1,{herald}", **GAME).doubts == ["uneven-selection"]
