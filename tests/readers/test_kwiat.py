"""The Kwiat group's forms, written here from the skew counts."""

import json

import numpy as np
import pytest

from tests.readers.samples import COUNTS, KETS, WORDS, assert_projectors, assert_settings, load, refusal
from tests.support import names

TIMES = [1 + row % 3 for row in range(36)]
INTENSITIES = [1 + row / 50 for row in range(36)]
ONE = [[t, 90, 80, n, *KETS[w[0]], *KETS[w[1]]] for w, t, n in zip(WORDS, TIMES, COUNTS, strict=True)]
TWO = [[5, 9, 8, 7, 6, *COUNTS[row : row + 4], *ONE[row][4:]] for row in range(0, 36, 4)]


def python(rows):
    return str([[complex(entry) for entry in row] for row in rows])


def matlab(entry):
    return f"{entry.real:.15g}{entry.imag:+.15g}i"


def web(entry):
    return f"{'-' * int(entry.imag < 0)}i{abs(entry.imag):.3f}" if entry.imag else f"{entry.real:.3f}"


def joined(rows, spell, within, between):
    return between.join(within.join(map(spell, row)) for row in rows)


def document(**entries):
    records = [{"basis": list(w), "counts": [90, 80, int(n)]} for w, n in zip(WORDS, COUNTS, strict=True)]
    return {"n_qubits": 2, "n_detectors_per_qubit": 1, "data": records} | entries


@pytest.mark.parametrize(
    "text",
    [
        f"import numpy as np\n# run 3\ntomo_input = np.array({python(ONE)}, dtype=complex)",
        "conf['NQubits'] = 2\nconf['Crosstalk'] = np.eye(4)\ntomo_input="
        + python(ONE).replace("], ", "],\n"),
        f"conf.rhostart=];\nconf.efficiency=[1.0];\ntomo_input=[[{joined(ONE, web, ',', '],[')}]];",
        "% run 3\ntomo_input = [\n" + joined(ONE, matlab, " ", "\n") + "\n];",
        "tomo_input = [" + joined(ONE, matlab, ", ", "; ") + "]; conf.NDetectors = 1;",
        joined(ONE, matlab, ",", "\n"),
        "Run 3\n" + joined(ONE, matlab, ";", "\n").replace(".", ","),
        joined(ONE, lambda entry: f" ({entry.real:.18e}{entry.imag:+.18e}j)", " ", "\n"),
    ],
    ids=["python", "export", "web", "matlab", "matlab on a line", "bare", "bare in German", "savetxt"],
)
def test_one_detector(tmp_path, text):
    assert_projectors(load(tmp_path, text), times=TIMES)


def timed(times):
    return [[time, *row[1:]] for time, row in zip(times, ONE, strict=True)]


def as_text(folder, times, intensities):
    return f"tomo_input = {python(timed(times))}\nintensity = {intensities}"


def as_bare_rows(folder, times, intensities):
    (folder / "conf.txt").write_text(f"conf['NQubits'] = 2\nintensity = {intensities}")
    return joined(timed(times), matlab, ",", "\n")


def as_json(folder, times, intensities):
    data = document()
    for record, time, intensity in zip(data["data"], times, intensities, strict=True):
        record |= {"integration_time": time, "relative_intensity": intensity}
    return json.dumps(data)


@pytest.mark.parametrize("write", [as_text, as_bare_rows, as_json])
def test_times_and_intensity_are_both_applied_only_on_request(tmp_path, write):
    assert_projectors(load(tmp_path, write(tmp_path, [5] * 36, INTENSITIES)), times=INTENSITIES)
    by_time = load(tmp_path, write(tmp_path, TIMES, [2] * 36))
    assert_projectors(by_time, times=TIMES)
    assert names(by_time.statements[-1], ("weighed", "times"))
    both = write(tmp_path, TIMES, INTENSITIES)
    assert "time=none" in refusal(tmp_path, both)
    assert_projectors(load(tmp_path, both, columns={"time": ("none",)}), times=INTENSITIES)
    assert_projectors(load(tmp_path, both, columns={"time": ("1",)}), times=np.multiply(TIMES, INTENSITIES))
    assert "time=1" in refusal(tmp_path, both, columns={"time": ("2",)})


@pytest.mark.parametrize(
    ("data", "conf"),
    [
        ("pythonData.txt", "Config_web.txt"),
        ("pythonData.txt", "pythonConf.txt"),
        ("renamed.txt", "Config_web.txt"),
        ("renamed.txt", "conf.txt"),
        ("Data_web.txt", "Config_web.txt"),
        ("run_data.txt", "run_config.txt"),
    ],
)
def test_efficiencies_count_with_two_detectors_only(tmp_path, data, conf):
    (tmp_path / conf).write_text("conf.NQubits=2;\nconf.Efficiency=[0.7,1,1,0.7];")
    assert f"{conf}: line 2: efficiency" in refusal(tmp_path, f"tomo_input={python(TWO)};", data)
    counts = load(tmp_path, f"tomo_input={python(timed([1] * 36))};", data)
    assert_projectors(counts)
    assert names(counts.statements[-1], ("efficiencies", "ignored"))


@pytest.mark.parametrize(
    "content",
    [
        f"tomo_input = {python(timed([1] * 36))}\nconf.Efficiency = [1 1 0.9 1];",
        json.dumps(document(relative_efficiency=[[1, 0.9], [0.8, 1]])),
    ],
    ids=["text", "json"],
)
def test_a_files_own_efficiencies_are_ignored_with_one_detector(tmp_path, content):
    counts = load(tmp_path, content)
    assert_projectors(counts)
    assert any(names(statement, ("efficiencies", "ignored")) for statement in counts.statements)


def test_the_conf_file_of_other_data_is_left_alone(tmp_path):
    content = f"tomo_input = {python(TWO)}"
    (tmp_path / "conf.toml").write_text("# the intensity was low\n[laser]\npower = 3")
    (tmp_path / "Config_web.txt").write_text("conf.NQubits=1;\nconf.Efficiency=[0.7,1];")
    (statement,) = load(tmp_path, content, "bell_data.txt").statements
    assert names(statement, ("No conf", "conf.txt", "ideal"))
    (tmp_path / "Config_web.txt").write_text("conf.Efficiency=[0.7,1,1,1];")
    assert not load(tmp_path, content + "\nconf.Efficiency=[1]\nconf.Crosstalk=-1").statements
    (tmp_path / "bell_conf.txt").write_text("conf['NDetectors'] = 2")
    assert not load(tmp_path, content, "bell_data.txt").statements


def test_two_detectors(tmp_path):
    assert_settings(load(tmp_path, f"tomo_input = {python(TWO)}\nconf['Efficiency'] = [2, 2, 2, 2]"))
    assert_settings(load(tmp_path, joined(TWO, matlab, ",", "\n")))


@pytest.mark.parametrize(
    ("more", "phrase"),
    [
        ("conf['Crosstalk'] = [[0.9, 0.1], [0.1, 0.9]]", "line 2: crosstalk"),
        ("conf['NQubits'] = 3", "nqubits"),
        ("intensity = [1, 2]", "36 positive"),
        ("tomo_input = [[1, 0, 5, 1, 0]]", "twice"),
        ("tomo_input[0][3] = 5", "never run"),
        ("x = 1\ntomo_input *= 2", "never run"),
        ("intensity = __import__('os').getcwd()", "line 2"),
        ("intensity = " + "[" * 99, "nesting"),
        ("intensity = [[1, 2]", "brackets"),
    ],
)
def test_faults_in_text(tmp_path, more, phrase):
    assert phrase in refusal(tmp_path, f"tomo_input = {python(ONE)}\n{more}")


def test_a_faulty_row_is_named(tmp_path):
    rows = python([*ONE[:4], [1, 0, 0, -3, 1, 0, 1, 0]]).replace("], ", "],\n")
    assert refusal(tmp_path, f"\ntomo_input = {rows}").startswith("line 6, row 5 of tomo_input: the count -3")
    assert "equally long" in refusal(tmp_path, f"tomo_input = {python([ONE[0], ONE[1][:-1]])}")


def test_bare_rows_read_their_counts_as_any_table_does(tmp_path):
    axes = [[1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 1, 0], [0, 1, 0, 1]]
    counts = ["1,060", "980", "1,000", "7"]
    text = joined([[1, 0, 0, count, *row] for count, row in zip(counts, axes, strict=True)], str, "\t", "\n")
    assert load(tmp_path, text).total == 3047
    assert "line 2: column 4 is empty" in refusal(tmp_path, text.replace("980", ""))
    assert "`decimal`" in refusal(tmp_path, text, scale=10)
    assert load(tmp_path, text, scale=10, decimal="point").total == 30470
    assert load(tmp_path, text.replace("\t1\t0\n", "\t0,999\t0\n"), scale=100).total == 98906


@pytest.mark.parametrize(
    "spell", [lambda rows: f"tomo_input = {rows}", lambda rows: joined(rows, str, ",", "\n")]
)
def test_scale_shows_its_rounding(tmp_path, spell):
    rows = [
        [1, 0, 0, 0, 0, 0.47, 0.03, 0.01, 0.49, 1, 0, 1, 0],
        [1, 0, 0, 0, 0, 0.47, 0.03, 0.01, 0.49, 1, 1, 1, 1],
    ]
    assert not load(tmp_path, spell(rows), scale=100).caveats
    (caveat,) = load(tmp_path, spell(rows), scale=10**6).caveats
    assert caveat.tolerance == pytest.approx(0.01)


def test_other_numbers_do_not_pass_for_bare_rows(tmp_path):
    assert "header" in refusal(tmp_path, "1,0,0,35,0,22.5,45,0\n" * 3)


@pytest.mark.parametrize(
    "content", [f"tomo_input = {python(TWO)}", joined(TWO, matlab, ",", "\n")], ids=range(2)
)
def test_the_conf_file_is_heeded(tmp_path, content):
    (tmp_path / "bell_conf.txt").write_text("conf['NDetectors'] = 2\nconf['Efficiency'] = [1,1,1,1]")
    assert_settings(load(tmp_path, content, "bell_data.csv"))
    (tmp_path / "bell_conf.txt").write_text("conf['Efficiency'] = [1,1,0.9,1]")
    assert "bell_conf.txt: line 1: efficiency" in refusal(tmp_path, content, "bell_data.csv")


def test_json(tmp_path):
    assert_projectors(load(tmp_path, json.dumps(document())))
    ideal = document(n_detectors_per_qubit=2, crosstalk=[np.eye(2).tolist()] * 2)
    assert_settings(load(tmp_path, json.dumps(ideal)))


def test_json_states_times_and_intensities(tmp_path):
    data = document(measurement_states={k.lower(): [str(3j * a) for a in ket] for k, ket in KETS.items()})
    for record, time, intensity in zip(data["data"], TIMES, INTENSITIES, strict=True):
        record["basis"] = [letter.lower() for letter in record["basis"]]
        record |= {"integration_time": time, "relative_intensity": intensity}
    counts = load(tmp_path, json.dumps(data), columns={"time": ("1",)})
    assert_projectors(counts, times=np.multiply(TIMES, INTENSITIES))


@pytest.mark.parametrize(
    ("entries", "phrase"),
    [
        ({"crosstalk": [[[0.9, 0], [0.1, 0.8]]] * 2}, "crosstalk"),
        ({"n_detectors_per_qubit": 2, "relative_efficiency": [[1, 0.9], [0.8, 1]]}, "relative_efficiency"),
        ({"n_detectors_per_qubit": 2, "data": document()["data"][:-1]}, ("data[32]", "4 outcomes")),
        ({"data": [{"basis": ["H", "Q"], "counts": [5]}]}, "'Q'"),
        ({"data": [{"basis": ["H", "H"], "counts": [5, 6]}]}, "which of 2 counts"),
        ({"n_qubits": 3}, "data[0]"),
    ],
)
def test_faults_in_json(tmp_path, entries, phrase):
    assert names(refusal(tmp_path, json.dumps(document(**entries))), phrase)
