"""Random counts, written as a table in a random layout, with the keys that describe it."""

from dataclasses import dataclass
from itertools import product

from hpcev.counts.convert import as_shots

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
FORMS = ("long", "parties", "shots", "wide", "transposed", "projectors", "grid", "across")
USUAL = {"setting": "basis", "outcome": "result", "count": "counts", "projector": "projector"}
LETTERS = {"X": "DA", "Y": "RL", "Z": "HV"}


@dataclass
class Written:
    text: str
    keys: dict
    counts: dict  # from each setting and outcome, or from each projector, to its count


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def counts_of(data):
    """As `Written.counts`, with no zeros."""
    if getattr(data, "filter", None) is not None:
        return {
            name: count for name, count in zip(data.outcome_names, data.counts.tolist(), strict=True) if count
        }
    shots = as_shots(data)
    rows = zip(shots.settings, shots.digits(), shots.counts.tolist(), strict=True)
    return {(shots.setting_names[s], "".join(map(str, bits))): count for s, bits, count in rows if count}


def _columns(form, counts, qubits):
    """Each column's role, the label that heads it or None, and its cells. And what the headings are."""
    rows = [(*key, count) for key, count in counts.items()]
    settings, outcomes = (list(dict.fromkeys(row[place] for row in rows)) for place in (0, 1))
    if form == "wide":
        tops = [("count", o, [counts[s, o] for s in settings]) for o in outcomes]
        return [("setting", None, settings), *tops], "outcomes"
    if form == "transposed":
        tops = [("count", s, [counts[s, o] for o in outcomes]) for s in settings]
        return [("outcome", None, outcomes), *tops], "settings"
    if form == "shots":
        rows = [row for row in rows for _ in range(row[2])]
    parts = [slice(party, party + 1) for party in range(qubits)] if form == "parties" else [slice(None)]
    labels = [
        (role, None, [row[k][part] for row in rows])
        for k, role in enumerate(USUAL)
        if k < 2
        for part in parts
    ]
    return labels if form == "shots" else [*labels, ("count", None, [row[2] for row in rows])], None


def _projector_columns(form, counts):
    if form == "projectors":
        return [("projector", None, list(counts)), ("count", None, list(counts.values()))], None
    if form == "across":
        return [("count", word, [count]) for word, count in counts.items()], "projectors"
    tops = [("count", b, [counts[a + b] for a in "HVDARL"]) for b in "HVDARL"]
    return [("projector", None, list("HVDARL")), *tops], "projectors"


def written(rng, plain=False):
    """With `plain`, the names are such as people use. Otherwise only the keys can tell what they mean."""
    form = pick(rng, FORMS)
    qubits = 2 if form in FORMS[-3:] else pick(rng, (2, 3))
    most = 4 if form == "shots" else pick(rng, (30, 3000, 10**6))
    if form in FORMS[-3:]:
        counts = {a + b: int(rng.integers(1, most)) for a, b in product("HVDARL", repeat=2)}
        columns, headings = _projector_columns(form, counts)
    else:
        settings = rng.choice(
            ["".join(word) for word in product("XYZ", repeat=qubits)], 3, replace=False
        ).tolist()
        outcomes = ["".join(bits) for bits in product("01", repeat=qubits)]
        counts = {key: int(rng.integers(1, most)) for key in product(settings, outcomes)}
        columns, headings = _columns(form, counts, qubits)
    separator, decimal = pick(rng, list(SEPARATORS)), pick(rng, ("point", "comma"))
    spell = pick(rng, (str, "{}.0".format, "{:,}".format, "{:.7e}".format))
    marks = str.maketrans(".,", ",." if decimal == "comma" else ".,")
    names = [label or f"{USUAL[role]}{f'_{k % qubits + 1}' if form == 'parties' and role != 'count' else ''}"
             for k, (role, label, _) in enumerate(columns)]  # fmt: skip
    if not plain:
        names = [f"c{number}" for number in rng.permutation(len(columns) + 9)[: len(columns)]]
    cells = [
        [spell(c).translate(marks) if role == "count" else c for c in column] for role, _, column in columns
    ]
    layout = {"guess": False, "separator": separator}
    roles = {}
    for (role, _, _), name in zip(columns, names, strict=True):
        roles.setdefault(role, []).append(name)
    if headings:
        layout |= {"headings": headings, "labels": [label for _, label, _ in columns if label]}
    if form == "long" and separator != "space" and rng.random() < 0.3:
        cells[0] = [cell if row % 2**qubits == 0 else "" for row, cell in enumerate(cells[0])]
        layout["fill_down"] = [names[0]]
    if rng.random() < 0.5:
        names, cells = [*names, "remark"], [*cells, [pick(rng, ("fine", "okay")) for _ in cells[0]]]
        roles["ignore"] = ["remark"]
    order = range(len(names)) if plain and headings else rng.permutation(len(names))
    mark = SEPARATORS[separator]
    lines = [
        mark.join(f'"{row[k]}"' if mark in row[k] else row[k] for k in order)
        for row in (names, *zip(*cells, strict=True))
    ]
    layout["header"] = [names[k] for k in order][:3]
    for _ in range(rng.integers(3)):
        lines.insert(rng.integers(1, len(lines) + 1), pick(rng, ("", "# realigned", lines[0])))
    title = pick(rng, ("", "Pump: 20 mW, 405 nm\n", "# 12 March\n\n", "Run 7\nOperator Anna\n"))
    text = (title + "\n".join(lines) + "\n").replace("\n", pick(rng, ("\n", "\r\n")))
    return Written(text, {"table": layout, "columns": roles, "decimal": decimal}, counts)
