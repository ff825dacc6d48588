import argparse
from dataclasses import replace

import numpy as np
import pytest

import hpcev
from hpcev import InputError
from hpcev.cli.flags import add_job, job_of
from hpcev.job import Job, Task, list_tasks, load_job
from hpcev.running.problem import Problem
from tests.physics import counts_of
from tests.support import DATA, WITNESS


def identity(name="model-3000.csv", **keys):
    return Problem.of(Job.of(keys), Task(0, None), counts_of(name)).label.identity


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"criterium": "ppt"}, "'criterium'.*'criterion'"),
        ({"bit-order": "left"}, "'bit_order'"),
        ({"criterion": "pptt"}, "one of ppt, linear"),
        *(({"require": value}, "above 0") for value in (0, -1, "nan", "inf", True, "high", [3])),
        *(({"tolerance": value}, "from 0 to below 1") for value in (-0.1, 1)),
        *(({"samples": value}, "whole number") for value in (1, 2.5, "1e400", 10**400)),
        ({"seed": -1}, "whole number"),
        ({"eta": 1}, "above 1"),
        *(({"dims": value}, "from 2 to 1000") for value in ("2,1001", [2] * 1001, [1, 4], "", {"a": 2})),
        *(({"subsample": value}, "subsample = .*positive whole") for value in (0, [], [10, "x"])),
        *(
            ({"columns": value}, "columns = .*count=Ch3")
            for value in ("Ch3", "counts=Ch3", {"count": 3.5}, "count=a,colour=b")
        ),
        ({"subsample": "1,500"}, "thousands"),
        ({"precision": 1e200}, "to 100"),
        ({"output": "result.hdf5"}, "ending in .h5"),
        ({"max_time": 90}, "--max-time"),
        ({"job": {"seed": 1}}, "no sections"),
        ({"cut": 12}, "text"),
        ({"counts": []}, "a file"),
        ({"method": "alpha"}, "alpha.*linear.*ppt"),
        ({"method": "region", "tolerance": 0.01}, "region.*`tolerance`.*ratio"),
        ({"maximizer": "annealing", "chains": 7}, "at least 8"),
        ({"maximizer": "annealing", "criterion": "gme"}, "convex"),
        ({"maximizer": "annealing", "tolerance": 0.1}, "convex"),
        ({"criterion": "python", "maximizer": "convex"}, "black box"),
        ({"criterion": "python", "bound": "tolerance"}, "built-in"),
        ({"criterion": "gme", "cut": "1|23"}, "all cuts"),
        ({"bound": "fidelity"}, "bound = .fidelity.*`state`"),
        ({"repeats": 3}, "subsample"),
    ],
)
def test_bad_keys_are_refused_with_the_reason(keys, words):
    with pytest.raises(InputError, match=words):
        Job.of(keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"criterion": "linear", "witness": "III-XXX"}, "witness: .*8 × 8.*4 × 4"),
        ({"criterion": "linear", "witness": [[1, 2], [3]]}, "regular array"),
        ({"criterion": "linear", "witness": np.full((4, 4), np.nan)}, "finite"),
        ({"criterion": "linear", "witness": "absent.npy"}, "absent.npy"),
        ({"criterion": "linear", "witness": "w.py:f"}, 'criterion = "python"'),
        ({"criterion": "python", "witness": "XX"}, "file.py:function"),
        ({"criterion": "python", "witness": "absent.py:f"}, "witness: absent.py.*No such"),
        ({"criterion": "fidelity", "state": "1,0,1"}, "4 amplitudes"),
        ({"criterion": "fidelity", "state": np.eye(2)}, "4 amplitudes"),
        ({"criterion": "fidelity", "state": "0,0,0,0"}, "zero"),
        ({"criterion": "fidelity", "state": "bell"}, "named states"),
        ({"subsample": 3001}, "subsample = 3001.* 3000 "),
        ({"subsample": [10, 20]}, "one task"),
        ({"bit_order": "right"}, "read_counts"),
    ],
)
def test_keys_that_do_not_fit_the_counts_are_refused_and_nothing_is_written(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        hpcev.verify(counts_of("model-3000.csv"), output=tmp_path / "out", **keys)
    assert not list(tmp_path.iterdir())


def test_flags_and_toml_give_the_same_values():
    text = {"dims": "2,3", "samples": "1e6", "subsample": "30, 20", "columns": "count=Ch1&2, projector=A,B"}
    native = {
        "dims": [2, 3],
        "samples": 1e6,
        "subsample": [30, 20],
        "columns": {"count": "Ch1&2", "projector": ["A", "B"]},
    }
    assert vars(Job.of(text)) == vars(Job.of(native))
    assert Job.of(text).samples == 1_000_000


def test_the_preset_changes_defaults_only():
    job = Job.of({"preset": "paper", "cooling": "geometric", "criterion": "linear"})
    assert (job.method, job.integrator, job.maximizer, job.chains) == ("region", "box", "annealing", 20)
    assert (job.cooling, job.criterion) == ("geometric", "linear")
    assert identity(preset="paper", criterion="linear") == identity(
        preset="paper", criterion="linear", witness=WITNESS
    )


def test_paths_in_a_job_file_are_relative_to_it_and_flags_win(tmp_path):
    folder = tmp_path / "run [1]"
    (folder / "data").mkdir(parents=True)
    for name in ("b.csv", "a.csv"):
        (folder / "data" / name).write_bytes((DATA / "model-3000.csv").read_bytes())
    np.save(folder / "target.npy", [1, 0, 0, 1])
    (folder / "job.toml").write_text(
        'counts = "data/*.csv"\ncriterion = "fidelity"\nstate = "target.npy"\nseed = 4\n'
    )
    job = load_job([str(folder / "job.toml")], {"seed": "5", "require": None})
    tasks = list_tasks(job)
    assert [task.name for task in tasks] == ["a", "b"]
    problem = Problem.of(job, tasks[0])
    assert problem.output.parent == folder / "results"
    assert problem.label.identity == identity(criterion="fidelity", state="phi+", seed=5)


def test_a_job_file_that_is_not_toml_names_its_line(tmp_path):
    (tmp_path / "job.toml").write_text('counts = "a.csv"\nrequire = 3,5\n')
    with pytest.raises(InputError, match=r"job\.toml.*line 2"):
        load_job([str(tmp_path / "job.toml")], {})


def test_the_identity_follows_whatever_can_change_the_result():
    changes = {
        "seed": 1,
        "require": 4,
        "method": "region",
        "tolerance": 0.1,
        "bound": "negativity",
        "samples": 99,
    }
    changes |= {
        "criterion": "nonlinear",
        "cut": "2|1",
        "integrator": "box",
        "eta": 9,
        "precision": 0.1,
        "chains": 0,
    }
    changes |= {"steps": 9, "cooling": "inverse", "maximizer": "annealing", "temperatures": 9}
    found = [
        identity(),
        identity("model-15000.csv"),
        *(identity(**{key: value}) for key, value in changes.items()),
    ]
    found += [identity(criterion="linear", witness=w) for w in (WITNESS, f"2*{WITNESS}", "II-XX-ZZ")]
    assert len(set(found)) == len(found)
    assert identity(output="elsewhere", require="3") == identity()
    assert identity("skew.csv") == identity("skew-wide.csv")


def test_a_functions_source_and_behaviour_are_in_the_identity(tmp_path):
    found = []
    for body in ("0.25 - s[0, 3].real", "0.25 - s[0, 3].real  # checked", "0.26 - s[0, 3].real"):
        (tmp_path / "w.py").write_text(f"def w(s):\n    return {body}\n")
        found.append(identity(criterion="python", witness=f"{tmp_path / 'w.py'}:w"))
    found += [identity(criterion="python", witness=lambda s, a=a: a - s[0, 3].real) for a in (0.25, 0.26)]
    assert len(set(found)) == 5


def test_a_job_file_as_windows_or_a_web_page_leaves_it(tmp_path):
    (tmp_path / "job.toml").write_text(
        'counts\u00a0= "a\u00a0b.csv"\r\nseed =\u00a03\u200b\r\n', encoding="utf-16"
    )
    job = load_job([str(tmp_path / "job.toml")], {})
    assert (job.counts, job.seed) == ((str(tmp_path / "a\u00a0b.csv"),), 3)
    (tmp_path / "job.toml").write_text("# nothing yet\n")
    with pytest.raises(InputError, match=r"job\.toml: .*\bempty\b.*counts ="):
        load_job([str(tmp_path / "job.toml")], {})


def test_functions_that_differ_only_near_the_data_have_different_identities():
    def witness(sign):
        target = np.array([1, 0, 0, 0, 0, 0, 0, sign]) / np.sqrt(2)
        return lambda s: min(0.0, 0.5 - (target @ s @ target).real)

    assert len({identity("ghz3.csv", criterion="python", witness=witness(sign)) for sign in (1, -1)}) == 2


def test_counts_built_by_hand_are_checked():
    counts = counts_of("model-3000.csv")
    seen = counts.counts > 100
    incomplete = replace(
        counts, effects=counts.effects[seen], counts=counts.counts[seen], settings=counts.settings[seen]
    )
    for bad in (
        incomplete,
        replace(counts, counts=counts.counts * 1.5),
        replace(counts, counts=-counts.counts),
    ):
        with pytest.raises(InputError, match="sum to 1"):
            hpcev.verify(bad)


def test_every_named_file_becomes_a_task(tmp_path):
    job = load_job(
        [str(DATA / "perfect.csv")], {"counts": [str(tmp_path / "*.csv"), str(tmp_path / ("x" * 300))]}
    )
    assert len(list_tasks(job)) == 3


def test_a_finished_task_warns_of_this_runs_keys(tmp_path):
    keys = {"output": tmp_path, "chains": 0}
    assert not hpcev.verify(counts_of("model-3000.csv"), **keys).warnings
    assert hpcev.verify(counts_of("model-3000.csv"), witness=WITNESS, **keys).warnings[0].code == "unused-key"


def test_a_table_flag_that_is_given_twice_keeps_both():
    def job(*flags):
        add_job(parser := argparse.ArgumentParser())
        return job_of(parser.parse_args(["counts.csv", *flags]))

    assert job("--where", "bit2=0", "--where", "state=a").where == {"bit2": "0", "state": "a"}
    columns = job("--columns", "count=A,time=t", "--columns", "count=B").columns
    assert columns == {"count": ("B",), "time": ("t",)}
    with pytest.raises(InputError, match=r"pairs.* once"):
        job("--where", "bit2=0", "--where", "bit2=1")


def test_a_column_may_be_given_by_its_number():
    assert Job.of({"columns": {"time": 1, "setting": [2, 3]}}).columns == {
        "time": ("1",),
        "setting": ("2", "3"),
    }
