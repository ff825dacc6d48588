"""A program that read tables with the functions of release 0.1 still gets its counts and warnings."""

from importlib import import_module

import pytest

from hpcev.readers import ReadOptions
from tests.readers.samples import COUNTS, LONG, PROJECTORS, assert_settings

pytestmark = pytest.mark.filterwarnings("ignore::hpcev.legacy.MovedWarning")


def old(name=""):
    return import_module(f"hpcev.counts.tables.{name}".rstrip("."))


def table_of(text):
    found = old("header").find_table(old("delimited").text_sheet(text, None), ReadOptions())
    return old("table").Table(
        found.sheet, found.options, found.names, found.line, found.sample, found.repeated
    )


def test_each_form_reads_its_own_tables_only():
    assert_settings(old().read_sheet(old("delimited").text_sheet(LONG, None), ReadOptions()))
    assert_settings(old("long").read(table_of(LONG)))
    assert old("wide").read(table_of(LONG)) is None and old("long").read(table_of(PROJECTORS)) is None


def test_the_steps_one_by_one():
    table = table_of(PROJECTORS.replace("\n", ",10\n").replace("count,10", "count,duration") + "Total,5,\n")
    count = old("tallies").count_column(table, [0], False)
    time = old("durations").time_column(table, [0, *count], True)
    records = old("records").collect(table, projector=[0], count=count, time=time)
    assert old("tallies").counts_of(table, records, count[0]).tolist() == COUNTS.tolist()
    assert old("durations").times_of(table, records, time).tolist() == [10] * 36
    old("totals").settle(table, {}, [], [0, 1], [0], count)
    assert [caveat.code for caveat in table.caveats] == ["wrong-total"]
