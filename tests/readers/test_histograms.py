"""Plain arrays of settings × outcomes."""

import io

import numpy as np
import pytest

from tests.readers.samples import COUNTS, assert_settings, load, refusal
from tests.readers.test_arrays import hdf5, mat, mat73
from tests.support import names

TABLE = COUNTS.reshape(9, 4)
ARRAYS = {"scan": np.stack([TABLE[::-1], TABLE]), "angles": np.full((9, 4), 22.5), "dark": np.zeros((9, 4))}
ALL = {"settings": ("all",)}


def npz(arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def in_hdf5(arrays):
    return hdf5(lambda file: file.update(arrays))


@pytest.mark.parametrize("write", [npz, in_hdf5, mat, mat73])
def test_the_array_that_a_refusal_offers_is_read(tmp_path, write):
    message = refusal(tmp_path, write(ARRAYS))
    assert names(message, ("counts: scan[0] (9 settings × 4 outcomes", "of 2). "))
    assert_settings(load(tmp_path, write(ARRAYS), select="scan[1]", **ALL))


@pytest.mark.parametrize(
    "select", ["run 1/n[0][1]", "/run 1/n[0, -1]", "run 1/n [0,0,::-1]", "run 1/n[:,1,0:9][0]"]
)
def test_paths_and_indices(tmp_path, select):
    assert_settings(load(tmp_path, in_hdf5({"run 1/n": ARRAYS["scan"][None]}), select=select, **ALL))


def test_a_lone_array(tmp_path):
    np.save(file := io.BytesIO(), ARRAYS["scan"])
    assert_settings(load(tmp_path, file.getvalue(), select="[1]", **ALL))
    np.save(file := io.BytesIO(), TABLE[:, [0, 2, 1, 3]])
    assert_settings(load(tmp_path, file.getvalue(), bit_order="right", **ALL))


def test_frequencies(tmp_path):
    content = npz({"f": TABLE / (shots := int(TABLE[0].sum()))})
    assert "need `scale`" in refusal(tmp_path, content)
    assert_settings(load(tmp_path, content, select="f", scale=shots, **ALL))
    (caveat,) = load(tmp_path, npz({"f": (TABLE / shots).round(2)}), select="f", scale=10**6, **ALL).caveats
    assert caveat.tolerance == pytest.approx(0.01, rel=0.02)


@pytest.mark.parametrize(
    ("select", "phrase"),
    [
        ("scan", "as in scan[0]"),
        ("scan[2]", "from 0 to 1"),
        ("scan[x]", "'x'"),
        ("scan[0,0,0,0]", "too many"),
        ("scan[0,:,:3]", "2^N"),
        ("scan[0,:0]", "empty"),
        ("scan[0,:4]", "4 sets"),
        ("angles", "angles[0, 0]: the count 22.5"),
        ("scam", ("'scam'", "counts: scan[0]")),
    ],
)
def test_faults(tmp_path, select, phrase):
    assert names(refusal(tmp_path, npz(ARRAYS), select=select, **ALL), phrase)


def test_links_in_groups_are_not_followed(tmp_path):
    import h5py

    (tmp_path / "other.h5").write_bytes(in_hdf5({"n": TABLE}))
    content = in_hdf5(
        {"run/n": h5py.ExternalLink("other.h5", "n"), "far": h5py.ExternalLink("other.h5", "/")}
    )
    for select in ("run/n", "far/n"):
        assert names(refusal(tmp_path, content, select=select, **ALL), ("no array", repr(select)))
