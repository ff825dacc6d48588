"""Input past a limit is refused by a process that has neither the memory nor the time to read it."""

import io
import os
import struct
import subprocess
import sys
import zipfile
import zlib

import h5py
import numpy as np
import pytest

import hpcev

CAPPED = """
import resource, sys
import h5py, openpyxl
from hpcev.counts import ReadOptions, read
from hpcev.errors import InputError

taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + 400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        print(read(path, ReadOptions()).form)
    except InputError as error:
        print(error)
"""


def long_file(path):
    with path.open("wb") as file:
        file.truncate(10**9 + 1)


def many_qubits(path):
    path.write_text(f"setting,outcome,count\n{'Z' * 40},{'0' * 40},5\n")


def many_settings(path):
    rows = (f"{row / 100},0,0,0,0," + "1," * 31 + "1" for row in range(4000))
    outcomes = ",".join(f"{outcome:05b}" for outcome in range(32))
    path.write_text("\n".join([f"angle 1,angle 2,angle 3,angle 4,angle 5,{outcomes}", *rows]))


def deep_json(path):
    path.write_text('{"XX":' * 10**6)


def declared_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("effects", (10**6, 32, 32), complex, chunks=(1, 32, 32))


def many_hdf5_effects(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("effects", (7 * 10**6, 4, 4), complex, chunks=(1000, 4, 4))


def large_hdf5_dimension(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("effects", (100, 1024, 1024), complex, chunks=(1, 32, 32))


def declared_npz(path):
    header = {"descr": "<c16", "fortran_order": False, "shape": (10**6, 32, 32)}
    np.lib.format.write_array_header_1_0(stream := io.BytesIO(), header)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("effects.npy", stream.getvalue())


def declared_mat(path):
    matrix = struct.pack("<12I", 14, 4 * 10**9, 6, 8, 6, 0, 5, 8, 1, 5, 1, 6) + b"counts\0\0"
    packed = zlib.compress(matrix)
    path.write_bytes(b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed)


def declared_workbook(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.getinfo("xl/workbook.xml").file_size = 2 * 10**9


LIMITS = {
    long_file: "limit of 1 GB",
    many_qubits: "dimension 32",
    many_settings: "2 GB",
    deep_json: "limit of 32 levels",
    declared_hdf5: "2 GB",
    many_hdf5_effects: "million effects",
    large_hdf5_dimension: "dimension 32",
    declared_npz: "2 GB",
    declared_mat: "2 GB",
    declared_workbook: "limit of 1 GB",
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are set through /proc and RLIMIT_AS")
def test_refusals_under_caps(tmp_path):
    paths = [tmp_path / write.__name__ for write in LIMITS]
    for write, path in zip(LIMITS, paths, strict=True):
        write(path)
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 0, done.stderr
    for message, phrase in zip(done.stdout.splitlines(), LIMITS.values(), strict=True):
        assert phrase in message


def test_too_many_settings_are_refused_before_any_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr("hpcev.counts.limits.MAX_SETTINGS", 300)
    rows = [f"phi={number},00,1" for number in (*range(300), "1/0")]
    (tmp_path / "many.csv").write_text("\n".join(["setting,outcome,count", *rows]))
    with pytest.raises(hpcev.InputError, match=r"301.*300"):
        hpcev.read_counts(tmp_path / "many.csv")
