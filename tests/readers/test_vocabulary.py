"""Every word that the readers know changes the reading of some small file. A word that changes none must go."""

from collections.abc import Set
from functools import cache

import pytest

from hpcev.errors import InputError
from hpcev.readers import ReadOptions
from hpcev.readers.cells import vocabulary
from hpcev.readers.checks.doubts import says_corrected
from hpcev.readers.guess.separator import text_sheet
from hpcev.readers.tabular import try_sheet

UNKNOWN = "qqq"


def beside(name, *cells):
    rows = zip(("HH", "HV", "VH", "VV"), cells, (9, 1, 2, 8), strict=True)
    return "\n".join([f"projector,{name},count", *(",".join(map(str, row)) for row in rows)])


def repeated(name, first, second):
    return f"{name},projector,count\n" + "".join(f"{v},HH,9\n{v},HV,1\n" for v in (first, second))


ANGLES = "\n0,0,9\n0,90,1\n90,0,2"
# For each list, files with @ in place of the word.
FILES = {
    "SETTING": ["@,outcome,count\n00,00,5\n01,11,6"],
    "OUTCOME DETECTOR": ["setting,@,count\nZZ,00,5\nZZ,11,6"],
    "PROJECTOR ANGLE POLARISER GREEK": ["@ 1,@ 2,count" + ANGLES],
    "PARTIES": ["pol 9,pol @,count" + ANGLES],
    "DEGREES": ["1 (@),2 (@),count" + ANGLES],
    "RADIAN RADIANS PHASE PLATE HALF_WAVE QUARTER_WAVE APPARATUS": ["angle 1 (@),angle 2,count" + ANGLES],
    "COINCIDENCES COUNT RATE": ["projector,@\nHH,5\nHV,6"],
    "FILLER PHOTONS": ["projector,@ counts\nHH,5\nHV,6"],
    "SINGLES ACCIDENTALS": [beside("@", 9001, 9030, 8950, 9010)],
    "INDEX": ["setting,outcome,@\nZZ,00,5\nZZ,00,9\nZZ,11,7"],
    "TIME_UNITS SHORT_UNITS": [beside("k", "1 @", "3 @", "2 @", "1 @")],
    "TIME ANY_TIME TIME_WORDS WEIGHTS OTHER_COUNTS": [beside("@", 1, 3, 2, 1), beside("@ (s)", 1, 3, 2, 1)],
    "COUNTING JOINING": [beside("@ time", 1, 3, 2, 1)],
    "OTHER_TIME MOMENT": [beside("duration,@ time", "1,5", "3,2", "2,2", "1,7")],
    "START": [beside("@,stop", "0,9", "10,12", "20,25", "30,31")],
    "STOP": [beside("start,@", "0,9", "10,12", "20,25", "30,31")],
    "CLOCK": ["setting,outcome,@\nZZ,00,5\nZZ,00,9\nZZ,11,7"],
    "TEMPERATURE_UNITS": [beside("T (@)", 21, 23, 22, 21)],
    "ERRORS FOREIGN": ["setting,outcome,count,@\nZZ,00,9,3\nZZ,11,4,2", repeated("kind", "raw", "@")],
    "DERIVED": ["projector,count,coinc @\nHH,5,1\nHV,6,2", "projector,count,coinc k @\nHH,5,1\nHV,6,2"],
    "PREPARATION PARAMETER": ["@,HH,HV,DD,DA\n1,9,1,8,2\n5,7,2,9,1"],
    "RUN": [repeated("@", 1, 5)],
    "MASK": ["setting,outcome,@,count\nZZ,00,01,5\nZZ,00,10,9"],
    "TITLE_FILLER": ["# @ count rates\nHH,5\nHV,6"],
    "SUBTRACTED": ["# accidentals @\nHH,5\nHV,6"],
    "DENIAL": ["# accidentals @ subtracted\nHH,5\nHV,6"],
    "NAMING": [repeated("kind", "raw", "dark @")],
    "UNIT_ROW": ["projector,k,count\n-,@,-\nHH,1,5\nHV,1,6"],
}
# The readers of JSON and of arrays have their own tests.
OTHERS = {"SINGLE_SHOTS", "TIME_NAMES"}


@cache
def reading(text, word):
    try:
        found = try_sheet(text_sheet(text.replace("@", word) + "\n"), ReadOptions())
    except InputError as error:
        # The cause, without the cells that it quotes.
        return "".join(str(error).split("'")[::2]).split("=")[0]
    roles = {role: len(columns) for role, columns in found.description["columns"].items()}
    order = word in found.description["columns"].get("projector", [""])[0]
    doubts = len(found.caveats), len(found.unread), any(map(says_corrected, found.titles))
    return found.form, roles, order, doubts


@pytest.mark.parametrize("lists", FILES)
def test_each_word_changes_a_reading(lists):
    words = sorted({word for name in lists.split() for word in getattr(vocabulary, name)} - {""})
    others = [text for texts in FILES.values() for text in texts]
    idle = [w for w in words if all(reading(t, w) == reading(t, UNKNOWN) for t in (*FILES[lists], *others))]
    assert not idle


def test_every_list_has_its_files():
    lists = {
        name for name, value in vars(vocabulary).items() if name.isupper() and isinstance(value, Set | dict)
    }
    assert lists - OTHERS == set(" ".join(FILES).split())
