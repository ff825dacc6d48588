"""What the keys of a game refuse and warn of, and how graphs may be written."""

import json
import re

import pytest

import hpcev
from hpcev import InputError
from hpcev.algebra.cuts import Cut
from hpcev.cli import main
from hpcev.job import Job, Task, load_job
from hpcev.running.posing import pose
from hpcev.running.tail import read_target
from tests.support import DATA

BELL = {"XX": {"00": 90, "11": 110}, "ZZ": {"00": 95, "11": 105}}
UNDRAWN = {"00": {"00": 17}, "01": {"00": 17}, "10": {"00": 17}, "11": {"00": 0}}
TAIL = {"method": "tail", "criterion": "fidelity", "state": "phi+"}
GHZ, TREE = {"criterion": "fidelity", "state": "ghz"}, "12-3,3-7,7-20,7-41,41-5,3-9"


@pytest.mark.parametrize(
    ("source", "keys", "words"),
    [
        (BELL, {"method": "tail"}, "Set `criterion`"),
        (BELL, {"criterion": "bell", "method": "ratio"}, "Leave out `method`"),
        (BELL, {"criterion": "bell"}, "chsh.*'XX', 'ZZ'.*`inequality`"),
        (BELL, {"criterion": "bell", "inequality": "XX=1,ZZ=1"}, "inequality: .*local model.*signs"),
        (BELL, {"criterion": "bell", "inequality": "XX=1,XZ=1"}, "inequality: .*'XZ'.*no shots"),
        (BELL, {"criterion": "bell", "inequality": "XX=1,x=2"}, "inequality: .*'XX', 'x'.*same"),
        (BELL, {"criterion": "edges"}, "needs its `graph`"),
        (BELL, {"criterion": "edges", "graph": "line"}, "no edge.*'XX', 'ZZ'.*`graph`"),
        (BELL, {"criterion": "edges", "graph": "0-1,1-2"}, "3 vertices"),
        (BELL, {"criterion": "edges", "graph": "0-1,1-1"}, "to itself"),
        (BELL, TAIL | {"state": "+XX,+ZI"}, r"state: .*'\+XX'.*'\+ZI'.*commute"),
        (BELL, TAIL | {"state": "+XX,-XX"}, "state: .*generator.*product"),
        (BELL, TAIL | {"state": "+XX"}, "N generators"),
        (BELL, TAIL | {"state": "+XI,+IZ"}, "product state"),
        (BELL, TAIL | {"design": "random", "probabilities": "YY=2"}, "no setting 'YY'"),
        (BELL, TAIL | {"design": "random", "probabilities": "Z=3"}, "contradict"),
        (BELL, TAIL | {"design": "random", "probabilities": "Z=100"}, "fewer than 5"),
        (BELL, TAIL | {"probabilities": "Z=0"}, "above 0"),
        (BELL, GHZ | {"phase": "any"}, '"tail" only'),
        (BELL, {"method": "tail", "criterion": "linear", "witness": "II-XX+YY-ZZ"}, "term 'YY'"),
        (BELL, {"method": "tail", "criterion": "linear", "witness": "0.9-XX-ZZ"}, "product state"),
        (BELL, {"method": "tail", "criterion": "linear", "witness": "1-1j*XX-ZZ"}, "Hermitian"),
        (BELL, {"method": "tail", "criterion": "linear", "witness": "1-XXX"}, "3 letters"),
        (BELL | {"XZ": {"00": 5}}, {"criterion": "schmidt"}, "unbiased"),
        (BELL | {"YY": {"01": 5}}, {"criterion": "schmidt"}, "conjugate bases"),
        (BELL, {"method": "tail", "criterion": "linear", "witness": "II"}, "witness: .*identity"),
        (UNDRAWN, {"criterion": "bell", "design": "random"}, "inequality: .*'11'.*no shots"),
        ("james2001.csv", {"design": "random"}, "random.*projectors.*`design`"),
        ("ghz8.csv", {}, "--criterion fidelity --state ghz\n"),
        ("ghz8.csv", GHZ | {"method": "ratio"}, "8 qubits.*dimension 32.*tail"),
        ("ghz8.csv", GHZ | {"phase": "pi/2"}, "cannot see"),
        ("ghz8.csv", GHZ | {"bound": "negativity"}, "negativity.*Bell state.*`state`"),
        ("delft2015.csv", {}, "--criterion bell\n"),
        (
            "tree7-half.csv",
            {"criterion": "fidelity", "state": "graph", "graph": TREE},
            r"stabiliser \+IXIIIIZ",
        ),
        (
            "tree7.csv",
            {"criterion": "linear", "witness": "1-XZIIIII-ZXIIIII", "cut": "1|234567"},
            "Leave out `cut`",
        ),
        ("qudits-two-bases.csv", {"dims": "7,7"}, "--criterion schmidt"),
    ],
)
def test_refusals(source, keys, words, tmp_path):
    with pytest.raises(InputError, match=words):
        hpcev.verify(DATA / source if isinstance(source, str) else source, output=tmp_path, **keys)


@pytest.mark.parametrize(
    ("keys", "codes"),
    [
        ({}, []),
        ({"design": "random"}, ["not-random"]),
        ({"samples": 100, "chains": 0}, ["unused-key"] * 2),
        ({"probabilities": "Z=2"}, ["unused-key"]),
        ({"phase": 1, "graph": "line", "inequality": "XX=1"}, ["unused-key"] * 3),
        ({"seed": 3, "subsample": 100}, []),
    ],
)
def test_warnings(keys, codes):
    assert [caveat.code for caveat in hpcev.verify(BELL, **TAIL | keys).warnings] == codes


@pytest.mark.parametrize(
    "text",
    [
        "[[0, 1], [1, 0], [1, 12]]",
        '{"n_qubits": 3, "coupling_map": [[0, 1], [12, 1]]}',
        "[(0, 1), (1, 12)]\n",
        "# device\r\n0 1\r\n\r\n1\t12  # slow\r\n",
        "\ufeffq1;q2\n0;1\n1;12\n;\n",
        "0-1, 1-12",
        "0 1 {}\n1 12 {}\n",
    ],
)
def test_a_graph_file_as_people_save_it(tmp_path, text):
    (tmp_path / "map.txt").write_text(text, newline="")
    (tmp_path / "job.toml").write_text('criterion = "edges"\ngraph = "map.txt"\n')
    job = load_job([str(tmp_path / "job.toml")], {})
    assert read_target(job, (2, 2, 2)).graph.edges.tolist() == [[0, 1], [1, 12]]


@pytest.mark.parametrize(
    "text",
    ["0 1 0.02\n1 2 0.01\n", "[[0, 1, 1], [1, 0, 1]]", "a,b\nb,c\n", "q0,q1\nq1,q2\n", "", '{"x": 1}'],
)
def test_a_file_that_is_no_list_of_pairs_is_refused(tmp_path, text):
    (tmp_path / "map.txt").write_text(text)
    with pytest.raises(InputError, match=r"graph: .*map\.txt"):
        read_target(Job.of({"criterion": "edges", "graph": tmp_path / "map.txt"}), (2, 2, 2))


def test_cuts_of_many_parties():
    cut = Cut.parse("1-4, 7|5,6,8-12", (2,) * 12)
    assert (cut.left, str(cut)) == ((0, 1, 2, 3, 6), "1-4,7|5-6,8-12")
    for wrong in ("1-4|6-12", "12345|6-12", "5-1|6-12", "1-5|5-12"):
        with pytest.raises(InputError, match=f"{re.escape(wrong)}.* 12 parties"):
            Cut.parse(wrong, (2,) * 12)


def test_the_identity_follows_what_decides_the_result(tmp_path):
    def identity(counts=BELL, **keys):
        return pose(Job.of(TAIL | keys), Task(0, None), hpcev.read_counts(counts)).label.identity

    (tmp_path / "pair.txt").write_text("0 1")
    assert identity() == identity(state="XX,ZZ") == identity({"z": BELL["ZZ"], "X": BELL["XX"]})
    assert identity(state="graph", graph="line") == identity(state="graph", graph=tmp_path / "pair.txt")
    others = [
        {"state": "psi+"},
        {"design": "random"},
        {"method": "ratio"},
        {"state": "ghz"},
        {"state": "ghz", "phase": 1},
    ]
    renamed = identity({"YY": BELL["XX"], "ZZ": BELL["ZZ"]})
    assert len({identity(), renamed, *(identity(**keys) for keys in others)}) == 7


def test_joined_files_are_one_task_and_none_counts_twice(tmp_path):
    for name, setting in (("run10", "ZZ"), ("run2", "XX")):
        (tmp_path / f"{name}.json").write_text(json.dumps([BELL[setting]]))
    pattern, keys = str(tmp_path / "run*.json"), {"join": True, "settings": "XX,ZZ"}
    assert hpcev.read_counts(pattern, **keys).counts.tolist() == hpcev.read_counts(BELL).counts.tolist()
    assert hpcev.verify(pattern, **keys, **TAIL).confidence == hpcev.verify(BELL, **TAIL).confidence
    with pytest.raises(InputError, match="named twice"):
        hpcev.verify([pattern, tmp_path / "run2.json"], **keys)


def test_check_names_the_criteria_of_a_large_file_and_each_of_them_runs(capsys):
    assert main(["check", str(DATA / "ghz8.csv"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["dims"], found["warnings"][0]["code"]) == ([2] * 8, "needs-target")
    assert sum(sum(setting["counts"]) for setting in found["settings"]) == found["counts"]
    assert main(["check", str(DATA / "ghz8.csv"), *found["allowed"][0].split()]) == 0
    assert "genuinely multipartite" in capsys.readouterr().out


def test_qudits_with_only_their_matching_pairs_are_not_taken_in_silence(tmp_path):
    def codes(*extra):
        rows = [f"{basis},{level},{level},20" for basis in ("modes", "angles") for level in range(5)]
        (tmp_path / "oam.csv").write_text("\n".join(["setting,outcome A,outcome B,count", *rows, *extra]))
        return [w.code for w in hpcev.verify(tmp_path / "oam.csv", criterion="schmidt", dims="5,5").warnings]

    assert "only-matches" in codes() and "only-matches" in codes("angles,0,1,3")
    assert "only-matches" not in codes("angles,0,1,3", "modes,2,1,1")


def test_a_state_that_is_far_from_its_target_gets_a_hint():
    hints = ["bit_order" in str(hpcev.verify(BELL, **TAIL | {"state": state})) for state in ("phi+", "psi-")]
    assert hints == [False, True]


def test_a_refusal_names_the_projectors_that_complete_no_basis(tmp_path):
    lines = (DATA / "chsh-angles.csv").read_text().splitlines()
    (tmp_path / "again.csv").write_text("\n".join([*lines, lines[1]]))
    with pytest.raises(InputError, match=r"'45° 67.5°'.*'135° 157.5°'.*dropped"):
        hpcev.verify(tmp_path / "again.csv", criterion="bell")
