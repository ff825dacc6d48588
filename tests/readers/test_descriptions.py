"""A table is read back from its description, whoever wrote that, and no damage or key makes a reader crash.

HPCEV_FUZZ=100 makes the random tests a hundred times as long.
"""

import os
import tomllib
from contextlib import suppress

import numpy as np
import pytest

import hpcev
from hpcev.cli import main
from hpcev.errors import InputError
from hpcev.job.keys.tables import LAYOUT_CHECKS
from hpcev.readers.description import ROLES, Layout
from tests.readers.layouts import counts_of, pick, written
from tests.readers.samples import DATA, LONG, assert_settings, codes, projector_table, table
from tests.readers.test_fuzz import mutated
from tests.readers.test_workbook import NOTES, TABLE, workbook

LENGTH = int(os.environ.get("HPCEV_FUZZ", "1"))


def read(folder, content, **keys):
    (folder / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return hpcev.read_counts(folder / "a.csv", **keys)


def printed(capsys, *arguments):
    assert main(["check", *map(str, arguments), "--describe"]) == 0
    return capsys.readouterr().out


def test_a_random_table_is_read_back_from_its_description(tmp_path):
    rng = np.random.default_rng(1)
    for _ in range(60 * LENGTH):
        one = written(rng)
        assert counts_of(read(tmp_path, one.text, **one.keys)) == one.counts, one.text


def test_a_guess_is_right_or_asks_and_its_description_reads_the_same(tmp_path):
    rng, guessed = np.random.default_rng(2), 0
    for _ in range(40 * LENGTH):
        one = written(rng, plain=True)
        try:
            data = read(tmp_path, one.text)
        except InputError as error:
            assert "`decimal`" in str(error), one.text
            continue
        again = read(tmp_path, one.text, **data.description)
        assert counts_of(data) == one.counts or "decimal-mark" in codes(data), one.text
        assert (counts_of(again), codes(again)) == (counts_of(data), codes(data)), one.text
        guessed += 1
    assert guessed > 30 * LENGTH


def test_a_damaged_table_is_read_or_refused_and_keeps_its_description(tmp_path):
    rng = np.random.default_rng(3)
    for _ in range(60 * LENGTH):
        one = written(rng, plain=rng.random() < 0.7)
        content = mutated(one.text.encode(), rng)
        try:
            data = read(tmp_path, content, **pick(rng, ({}, one.keys)))
        except InputError:
            continue
        assert counts_of(read(tmp_path, content, **data.description)) == counts_of(data), content


def test_any_description_of_any_table_is_obeyed_or_refused(tmp_path):
    rng = np.random.default_rng(4)
    layouts = {
        "skip": (1, 2, 400),
        "header": ([], ["c1"], ["XX", "00"]),
        "header_rows": (2, 3),
        "row_names": (True,),
        "fill_down": ([1], [2, 3]),
        "unlabelled": ("skip",),
        "headings": ("outcomes", "settings", "projectors"),
        "labels": ([], ["00"], ["H", "V"]),
        "phases": ("deg",),
        "form": ("kwiat",),
        "guess": (True,),
    }
    others = (
        {"scale": 2},
        {"where": "1=XX"},
        {"plates": "hwp"},
        {"settings": "ZZ"},
        {"dims": "3,3"},
        {"bits": "1,0"},
    )
    for _ in range(100 * LENGTH):
        one = written(rng, plain=rng.random() < 0.5)
        keys = one.keys | (pick(rng, others) if rng.random() < 0.3 else {})
        for _ in range(rng.integers(1, 3)):
            if rng.random() < 0.4:
                name = pick(rng, list(layouts))
                keys["table"][name] = pick(rng, layouts[name])
            else:
                moved = keys["columns"].pop(pick(rng, list(keys["columns"])))
                keys["columns"][pick(rng, ROLES)] = moved
        with suppress(InputError):
            assert read(tmp_path, one.text, **keys).counts.min() >= 0


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(DATA.iterdir()) if path.name.startswith("skew")],
    ids=lambda path: path.name,
)
def test_a_sample_file_reads_the_same_from_what_check_prints(tmp_path, capsys, path):
    flags = {"skew-frequencies.csv": ["--scale", "2500"], "skew-channels.csv": ["--columns", "count=Ch1&2"]}
    text = printed(capsys, path, *flags.get(path.name, []))
    keys = tomllib.loads(text)
    assert path.suffix not in (".csv", ".txt", ".xlsx") or keys["table"]["guess"] is False
    (tmp_path / "job.toml").write_text(f"{text}counts = {path.as_posix()!r}\n", encoding="utf-8")
    assert printed(capsys, tmp_path / "job.toml") == text
    assert hpcev.read_counts(path, **keys).total == 22500


def test_one_description_serves_files_with_other_titles_and_rows(tmp_path):
    keys = read(tmp_path, "Monday\n" + LONG).description
    assert_settings(read(tmp_path, "Tuesday\n# warmer\n\nsetting,2\n" + LONG, **keys))
    assert read(tmp_path, LONG.partition("YX")[0], **keys).total == 7500
    with pytest.raises(InputError, match="'setting', 'outcome', 'count'"):
        read(tmp_path, LONG.replace("count", "rate"), **keys)


def test_a_wrong_guess_is_mended_by_editing_a_line(tmp_path):
    text = table("a,b,outcome,count", lambda s, o, n: f"{s[1]},{s[0]},{o},{n}")
    keys = read(tmp_path, text).description
    assert keys["columns"]["setting"] == ["a", "b"]
    assert_settings(read(tmp_path, text, **keys | {"columns": keys["columns"] | {"setting": ["b", "a"]}}))


def test_a_description_hides_no_doubt_and_no_new_column(tmp_path):
    def with_k(k):
        return projector_table(
            "projector,count,minutes,k,note", lambda word, n: f"{word},{n},{k(n)},{1 + n % 3},ok"
        )

    data = read(tmp_path, with_k(lambda n: 5))
    assert data.description["columns"]["ignore"] == ["note"]
    assert codes(read(tmp_path, with_k(lambda n: 5), **data.description)) == codes(data) == ["unused-column"]
    (caveat,) = read(tmp_path, with_k(lambda n: 1 + n % 2), **data.description).caveats
    assert "'minutes'" in caveat.message


def test_a_workbook_s_description_names_its_sheet(tmp_path):
    content = workbook(notes=NOTES, data=TABLE)
    keys = read(tmp_path, content).description
    assert keys["sheet"] == "data"
    assert_settings(read(tmp_path, content, **keys))


def test_names_cannot_break_out_of_the_printed_keys(tmp_path, capsys):
    name = 'x"\x1b[2J\u202e = \\'
    (tmp_path / "a.csv").write_text(
        table(f"setting;outcome;count;{name}", "{};{};{};ok".format), encoding="utf-8"
    )
    text = printed(capsys, tmp_path / "a.csv")
    assert text.replace("\n", "").isprintable() and tomllib.loads(text)["table"]["header"][3] == name


@pytest.mark.parametrize(
    ("columns", "layout", "fact"),
    [
        ("setting=setting,count=count", "", "count \\+ setting"),
        ("setting=setting,outcome=outcome,count=count", ",labels=00", "`headings`"),
        ("setting=setting,correlation=count", "", "shots"),
        ("hwp=setting,count=count", "", "`plates`"),
    ],
)
def test_roles_that_make_no_table_are_refused(tmp_path, columns, layout, fact):
    with pytest.raises(InputError, match=fact):
        read(tmp_path, LONG, columns=columns, table=f"guess=false,header=setting,outcome{layout}")


def test_the_key_table_has_an_entry_for_each_field_and_needs_a_table():
    assert list(LAYOUT_CHECKS) == list(vars(Layout()))
    with pytest.raises(InputError, match="`table`"):
        hpcev.read_counts({"ZZ": {"00": 5}}, table="skip=1")
    with pytest.raises(InputError, match="header_rows"):
        hpcev.read_counts(DATA / "skew.csv", table="header_rows=9")
