"""The keys that say where the counts are in a file of any form, and what was measured."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hpcev.counts.limits import MAX_BITS
from hpcev.job import values
from hpcev.job.keys.record import Role, key, more_pairs


def check_settings(value: Any) -> tuple[str, ...]:
    items = value.split(",") if isinstance(value, str) else values.items_of(value, ",")
    if not items or not all(isinstance(item, str) and item.strip() for item in items):
        raise ValueError("a list of settings such as XX,YY,ZZ, or all")
    return tuple(item.strip() for item in items)


def check_bits(value: Any) -> tuple[int, ...]:
    try:
        found = tuple(map(values.whole(0, 10**6), values.items_of(value, r"[,\s]+")))
    except ValueError:
        found = ()
    if not found or len(set(found)) < len(found):
        raise ValueError("a list of different bits, numbered from 0, such as 3,0,1")
    return found


def check_device_qubits(value: Any) -> tuple[int, ...]:
    try:
        return check_bits(value)
    except ValueError:
        raise ValueError("a list of different qubits, one for each party, such as 14,15,19") from None


def check_plates(value: Any) -> tuple[str, ...]:
    found = tuple(str(item).lower() for item in values.items_of(value, r"[,\s]+"))
    if found not in (("hwp",), ("hwp", "qwp"), ("qwp", "hwp")):
        raise ValueError("hwp, hwp,qwp or qwp,hwp: the plates in the order that the light meets them")
    return found


@dataclass(frozen=True, eq=False, kw_only=True)
class ReadingKeys:
    dims: tuple[int, ...] | None = key(
        Role.READING, values.dimensions, "each party's dimension, such as 2,3", of_source=True
    )
    bit_order: str | None = key(
        Role.READING,
        values.choice("left", "right"),
        "left, or right to read outcomes as Qiskit prints them (default: left, but right for Qiskit's Counts)",
    )
    right_circular: str = key(
        Role.READING,
        values.choice("plus", "minus"),
        "R is (H + iV)/sqrt(2) with plus, (H - iV)/sqrt(2) with minus",
        "plus",
    )
    scale: float | None = key(
        Role.READING,
        values.number("above 0", lambda x: x > 0),
        "multiply frequencies or mean rates back into counts",
    )
    select: str | None = key(
        Role.READING,
        values.text,
        "where the counts are: a JMESPath in JSON, or an array's name, such as ions[4]",
    )
    join: bool = key(
        Role.READING, values.switch, "take all the files as one data set, in the order given", False
    )
    settings: tuple[str, ...] | None = key(
        Role.READING, check_settings, "the settings of unlabelled counts, in order, such as XX,YY,ZZ; or all"
    )
    where: Mapping[str, str] | None = key(
        Role.READING,
        values.pairs("state=Psi+ or bit2=0"),
        "keep only these rows or shots: state=Psi+, or bit2=0",
        merge=more_pairs,
    )
    bits: tuple[int, ...] | None = key(
        Role.READING,
        check_bits,
        "the bits that are the parties, in order, such as 3,0,1; the rest are summed over",
    )
    rename: Mapping[str, str] | None = key(
        Role.READING,
        values.pairs("P=D,M=A"),
        "the file's words for ours, such as z_basis=ZZ or P=D,M=A",
        merge=more_pairs,
    )
    plates: tuple[str, ...] | None = key(
        Role.READING,
        check_plates,
        "the angles are of wave plates, in the light's order: hwp, hwp,qwp or qwp,hwp",
    )
    qubits: int | None = key(
        Role.READING,
        values.whole(2, MAX_BITS),
        "how many qubits there are, where the outcomes do not show it",
        of_source=True,
    )
    outcomes: str | None = key(
        Role.READING,
        values.choice("decimal"),
        "decimal, if the outcomes are numbers such as 13. Party 1 is the highest of their `qubits` bits",
    )
    letters: str | None = key(
        Role.READING,
        values.choice("parties", "bits"),
        "parties or bits: which of the two the letters of a setting follow, under `bits` or `where`",
    )
    device_qubits: tuple[int, ...] | None = key(
        Role.READING,
        check_device_qubits,
        "the device's qubit for each party, as `hpcev circuits` writes them. The result keeps them",
    )
