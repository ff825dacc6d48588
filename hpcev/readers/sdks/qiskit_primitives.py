"""A Sampler's result: as objects, as `RuntimeEncoder` writes them, or as the samples of IBM's REST API."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.errors import InputError, located, quoted
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks.registers import Register, part_of, tallied
from hpcev.readers.sdks.unpacking import Unpacker, from_npy, whole

FORM = "Qiskit primitive result"


def read(value: Any, unpacker: Unpacker, options: ReadOptions) -> list[Readout] | None:
    if (pubs := _pubs(value)) is None:
        return None
    readouts = []
    for index, pub in enumerate(pubs):
        with located(f"circuit {index}"):
            if (fields := _fields(pub)) is None or fields.keys() & {"__type__", "__value__"}:
                raise InputError("there is no DataBin of registers. Save the result as the Sampler gives it.")
            if "evs" in fields and not _is_register(fields["evs"]):
                raise InputError(
                    "these are an Estimator's averages, not counts. Run the circuits with a Sampler."
                )
            registers = [_register(str(name), field, unpacker) for name, field in fields.items()]
            readouts.append(replace(tallied(FORM, registers), sources=list(fields.values())[:1]))
    return readouts


def _pubs(value: Any) -> list[Any] | None:
    """The result of each circuit, or of each sweep."""
    if isinstance(value, Mapping):
        if value.get("__type__") == "PrimitiveResult":
            return list(part_of(value, "pub_results"))
        results = value.get("results")
        if isinstance(results, list) and results and _is_pub(results[0]):
            return results
    elif all(hasattr(value, name) for name in ("metadata", "__len__", "__getitem__")) and (
        not len(value) or _is_pub(next(iter(value)))
    ):
        return list(value)
    return [value] if _is_pub(value) else None


def _is_pub(value: Any) -> bool:
    fields = _fields(value)
    return fields is not None and (
        "evs" in fields or str(_kind(value)).endswith("PubResult") or any(map(_is_register, fields.values()))
    )


def _kind(value: Any) -> Any:
    return value.get("__type__") if isinstance(value, Mapping) else type(value).__name__


def _fields(pub: Any) -> dict[Any, Any] | None:
    """The registers by name, in their order, of a `PubResult`, a `DataBin` or a lone `BitArray`."""
    if _is_register(pub):
        return {"bits": pub}
    data = pub if _kind(pub) == "DataBin" else part_of(pub, "data")
    if isinstance(data, Mapping) and data.get("__type__") == "DataBin":
        # Unlike the keys of `fields`, this list keeps its order through `sort_keys`.
        return {name: part_of(data, "fields")[name] for name in part_of(data, "field_names")}
    return dict(data.items()) if hasattr(data, "items") else None


def _is_register(value: Any) -> bool:
    return part_of(value, "num_bits") is not None and any(
        part_of(value, name) is not None for name in ("array", "samples")
    )


def _register(name: str, value: Any, unpacker: Unpacker) -> Register:
    if not _is_register(value):
        raise InputError(f"{quoted(name)} holds no bits. Run the Sampler with meas_type = classified.")
    size = whole(part_of(value, "num_bits"), "num_bits")
    if (samples := part_of(value, "samples")) is not None:
        words = np.array(samples, object)
        numbers = unpacker.words(words.ravel().tolist(), size)
        return Register.of_numbers(name, size, numbers.reshape(*words.shape, numbers.shape[1]))
    if isinstance(array := part_of(value, "array"), Mapping):
        array = from_npy(unpacker.inflated(array["__value__"]))
    elif isinstance(array, list):
        array = np.array(array, np.uint8)
    return Register.of_numbers(name, size, array)
