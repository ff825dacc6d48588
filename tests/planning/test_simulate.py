import numpy as np
import pytest
from scipy.stats import chisquare

import hpcev
from hpcev.cli import main
from hpcev.planning.simulate import Experiment
from tests.support import DATA, ROOT, hpcev_command, names

PAIRS = ("--state", "phi+", "--noise", "0.1", "--settings", "XX,ZZ")


def simulate(capsys, *flags):
    status = main(["simulate", *map(str, flags)])
    return status, *capsys.readouterr()


@pytest.mark.parametrize(
    ("phase", "shots", "file"),
    [(1.89, 1000, DATA / "model-3000.csv"), (1.10, 70000, ROOT / "jobs" / "data" / "phase-1.10.csv")],
)
def test_expected_counts_are_the_papers_noise_model(phase, shots, file):
    model = ("--state", f"1,0,0,exp({phase}*pi*i)", "--noise", "1/42", "--settings", "XX,YY,ZZ")
    done = hpcev_command("simulate", *model, "--shots", shots, "--expected")
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == [row for row in file.read_text().splitlines() if row[:1] != "#"]


def test_party_1_is_leftmost_and_outcome_0_is_the_plus_eigenstate():
    # |1⟩ ⊗ (|0⟩ + i|1⟩)/√2
    table = Experiment.of("0,0,1,1j", settings="ZY,YZ").expected(8)
    assert table.tolist() == [[0, 0, 8, 0], [2, 2, 2, 2]]


def test_random_counts_follow_the_born_rule():
    table = Experiment.of("psi-", 0.2, "XX,XZ").drawn(10**6, np.random.default_rng(1))
    assert table.sum(axis=1).tolist() == [10**6] * 2
    for row, chances in zip(table, ([0.05, 0.45, 0.45, 0.05], [0.25] * 4), strict=True):
        assert 1e-3 < chisquare(row, 10**6 * np.array(chances)).pvalue < 1 - 1e-3


def test_the_seed_decides_the_counts(capsys):
    first, again, other = (simulate(capsys, *PAIRS, "--seed", seed)[1] for seed in (5, 5, 6))
    assert first == again != other


def test_a_seed_gives_the_counts_of_the_first_release(capsys):
    rows = simulate(capsys, *PAIRS, "--seed", 7)[1].split()[1:]
    assert [int(row.split(",")[2]) for row in rows] == [475, 29, 21, 475, 461, 14, 31, 494]


@pytest.mark.parametrize("settings", ["ZYX,XXZ,YZY", "phi=0.4,ZIX,y"])
def test_counts_in_memory_are_those_read_from_the_file(tmp_path, settings):
    experiment = Experiment.of("1,2j,3,4,5j,6,7,8j", 0.1, settings)
    table = experiment.drawn(500, np.random.default_rng(0))
    (file := tmp_path / "counts.csv").write_text(experiment.long_table(table))
    read, direct = hpcev.read_counts(file), experiment.counts(table)
    assert np.array_equal(read.counts, direct.counts) and np.array_equal(read.effects, direct.effects)
    assert experiment.means(7).total == 21


@pytest.mark.parametrize(
    "flags",
    [
        ("--state", "ghz", "--qubits", 3),
        ("--state", "w", "--dims", "2,2,2"),
        ("--state", "1,0,0,0,0,0,0,1"),
        ("--state", "state.npy"),
    ],
)
def test_all_settings_of_three_qubits(capsys, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    np.save("state.npy", np.ones((8, 1)))
    assert len(simulate(capsys, *flags)[1].splitlines()) == 1 + 27 * 8


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--state ghz", "--qubits"),
        ("--state phi+ --settings XXX", ("3 by", "settings", "2 by", "state")),
        ("--state ghz --settings XX --qubits 3", ("3 by --qubits", "2 by", "settings")),
        ("--state ghz --dims 3,3", "need qubits"),
        ("--state ghz --qubits 9 --settings all", ("settings:", "3^9", "8 qubits")),
        ("--state ghz --qubits 1001", "1000"),
        ("--state w --qubits 13 --settings ZXXXXXXXXXXXX", ("settings:", "12 qubits", "one basis")),
        ("--state ghz --qubits 20 --expected", "Leave out `--expected`"),
        ("--state ghz --qubits 1000 --shots 1e6", "at most 1 GB"),
        ("--state ghz --qubits 3 --phase any", "one phase"),
        ("--state phi+ --phase 1", "belongs to `--state ghz`"),
        ("--state graph --qubits 4", "needs its `graph`"),
        ("--graph line --qubits 9 --settings phi=1", ("settings:", "Pauli", "'phi=1'")),
        ("--state +XX,+ZI", ("'+XX'", "'+ZI'", "commute")),
        ("--state ghz --qubits 3 --criterion bell", ("CHSH", "two qubits", "--inequality")),
        ("--state phi+ --inequality 02=1,11=1", "only labels"),
        ("--state phi+ --qubit-error 0.6", "from 0 to 0.5"),
        ("--state phi+ --settings XX,ZZ --shares Y=2", "no setting 'YY'"),
        ("--state phi+ --settings XX,ZZ --shares Z=2.5", "whole number"),
        ("--state phi+ --dims 3,3 --settings a,b,c,d,e", "at most 4"),
        ("--noise 0.1", "`--state`"),
        ("--state 1,0", "one qubit"),
        ("--state 1,0,0", ("state:", "3 amplitudes")),
        ("--state bell", "named states"),
        ("--state phi+ --settings XX,XQ", "'XQ'"),
        ("--state phi+ --settings XX,ZZZ", ("'XX'", "'ZZZ'", "length")),
        ("--state phi+ --settings XX,xx", "twice"),
        ("--state phi+ --settings ,", ("settings: ''", "word")),
        ("--state phi+ --noise 1.5", "from 0 to 1"),
        ("--state phi+ --noise 1/0", "noise: "),
        ("--state phi+ --shots 2.5", "whole number"),
        ("--state phi+ --shots 1e13", "at most 1e+13"),
        ("--state phi+ --noise 1 --shots 1 --expected", ("shots = 1", "zero", "--shots")),
        ("--state phi+ --seed 1 --expected", ("--expected", "--seed")),
    ],
)
def test_refusals(capsys, flags, words):
    status, out, err = simulate(capsys, *flags.split())
    assert (status, out) == (2, "") and names(err, words)


def test_a_file_is_replaced_only_when_asked(capsys, tmp_path):
    file, link = tmp_path / "new" / "counts.csv", tmp_path / "link.csv"
    assert simulate(capsys, *PAIRS, "--output", file) == (0, "", "")
    assert simulate(capsys, *PAIRS, "--output", file)[0] == 0  # The same counts again lose nothing.
    measured = file.read_text().replace("XX", "YY")
    file.write_text(measured)
    link.symlink_to(file)
    for name in (file, link):
        status, _, err = simulate(capsys, *PAIRS, "--output", name)
        assert status == 2 and "--overwrite" in err and file.read_text() == measured
    assert simulate(capsys, *PAIRS, "--output", link, "--overwrite")[0] == 0
    assert link.is_symlink() and file.read_text() == simulate(capsys, *PAIRS)[1]


def test_an_output_that_cannot_be_written_is_bad_input(capsys, tmp_path):
    (tmp_path / "file").touch()
    for name in (tmp_path, tmp_path / "file" / "counts.csv"):
        status, _, err = simulate(capsys, *PAIRS, "--output", name)
        assert status == 2 and names(err, (name.name, "written", "`output`"))
