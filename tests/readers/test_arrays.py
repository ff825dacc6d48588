import io

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcev.counts import counts_from_arrays, pauli_effects
from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read
from hpcev.readers.decode.npy import load_npy
from tests.readers.samples import (
    COUNTS,
    DATA,
    EFFECTS,
    ROWS,
    assert_projectors,
    assert_settings,
    load,
    refusal,
)
from tests.support import names

LABELS = np.array([setting for setting, _, _ in ROWS])
ARRAYS = {"effects": EFFECTS, "counts": COUNTS, "dims": [2, 2], "setting": LABELS}


def npz(**arrays):
    np.savez(file := io.BytesIO(), **{k: v for k, v in (ARRAYS | arrays).items() if v is not None})
    return file.getvalue()


def mat(variables, **options):
    scipy.io.savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def hdf5(fill, **options):
    with h5py.File(stream := io.BytesIO(), "w", **options) as file:
        fill(file)
    return stream.getvalue()


def mat73(variables):
    """MATLAB's version 7.3: axes reversed, complex as a pair, text as UTF-16, cells as references."""

    def store(group, name, value):
        value, kind = np.atleast_2d(value), "double"
        if value.dtype == object:
            cells = [store(group, f"#refs#/{index}", text).ref for index, text in enumerate(value.ravel())]
            value, kind = np.array([cells], h5py.ref_dtype), "cell"
        elif value.dtype.kind == "U":
            value, kind = np.array([list(map(ord, text)) for text in value.ravel()], np.uint16), "char"
        elif value.dtype.kind == "c":
            value = np.ascontiguousarray(value).view([("real", float), ("imag", float)])
        dataset = group.create_dataset(name, data=value.T)
        dataset.attrs["MATLAB_class"] = np.bytes_(kind)
        return dataset

    content = hdf5(lambda file: [store(file, *item) for item in variables.items()], userblock_size=512)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + content[128:]


def test_pauli_effects():
    np.testing.assert_allclose(pauli_effects("XY"), EFFECTS[4:8], atol=1e-15)


@pytest.mark.parametrize("write", [mat, lambda variables: mat(variables, do_compression=True), mat73])
def test_matlab(tmp_path, write):
    for labels in (LABELS, LABELS.astype(object), np.arange(36.0) // 4):
        assert_settings(load(tmp_path, write(ARRAYS | {"setting": labels, "other": np.eye(3)})))
    tomographer = {"Emn": EFFECTS.transpose(1, 2, 0), "Nm": COUNTS[:, None] * 1.0, "dim": 4}
    assert_projectors(load(tmp_path, write(tomographer)))


def test_narrow_integers_do_not_overflow(tmp_path):
    effects = np.array([np.diag(row) for row in np.eye(4, dtype=np.uint8)] * 2)
    variables = {"Emn": effects.T, "Nm": np.full(8, 250, np.uint8), "dim": np.uint8(4)}
    assert load(tmp_path, mat(variables), scale=3).counts.tolist() == [1500] * 4


def test_times_and_unnormalised_effects(tmp_path):
    times, sizes = 1 + np.arange(36) % 5, 1 + np.arange(36) % 2
    counts = load(tmp_path, npz(setting=None, time=times, effects=EFFECTS * sizes[:, None, None]))
    assert_projectors(counts, times=times * sizes)


@pytest.mark.parametrize(("dimension", "hint"), [(6, "2,3 or 3,2."), (9, "as 3,3."), (5, "prime")])
def test_the_hint_for_dims_fits_the_dimension(tmp_path, dimension, hint):
    effects = np.array([np.diag(row) for row in np.eye(dimension)])
    assert hint in refusal(tmp_path, mat({"Emn": effects, "Nm": np.ones(dimension), "dim": dimension}))


def test_rows_that_tomographer_can_do_without_are_asked_for(tmp_path):
    whole = {"Emn": EFFECTS.transpose(1, 2, 0), "Nm": COUNTS, "dim": 4}
    assert not load(tmp_path, mat(whole)).caveats
    (caveat,) = load(tmp_path, mat(whole | {"Emn": whole["Emn"][..., 1:-1], "Nm": COUNTS[1:-1]})).caveats
    assert caveat.code == "missing-rows" and "'DD', 'VV'" in caveat.message


def test_scale_shows_its_rounding(tmp_path):
    frequencies = (COUNTS / COUNTS[:4].sum()).round(2)
    assert not load(tmp_path, npz(counts=frequencies), scale=100).caveats
    (caveat,) = load(tmp_path, npz(counts=frequencies), scale=10**6).caveats
    assert caveat.code == "rounded-counts" and caveat.tolerance == pytest.approx(0.01, rel=0.02)


def test_qutrits_need_their_dims(tmp_path):
    arrays = dict(np.load(DATA / "qutrits.npz")) | {"dims": None}
    assert "`dims`" in refusal(tmp_path, npz(**arrays))
    assert load(tmp_path, npz(**arrays), dims=(3, 3)).dims == read(DATA / "qutrits.npz", ReadOptions()).dims


@settings(derandomize=True, deadline=None, max_examples=20, database=None)
@given(st.permutations(range(36)), st.floats(1e-6, 1e6))
def test_order_and_unit_of_time_leave_no_trace(order, unit):
    times = 1 + np.arange(36) % 5
    assert_settings(counts_from_arrays(EFFECTS[order], COUNTS[order], (2, 2), LABELS[order]))
    first = counts_from_arrays(EFFECTS, COUNTS, (2, 2), times=times)
    second = counts_from_arrays(EFFECTS[order], COUNTS[order], (2, 2), times=times[order] * unit)
    assert np.array_equal(first.counts, second.counts) and np.array_equal(first.effects, second.effects)


def test_repeated_settings_add_up():
    effects, halves = np.concatenate([EFFECTS] * 2), np.concatenate([COUNTS // 2, COUNTS - COUNTS // 2])
    for labels in (np.tile(LABELS, 2), np.arange(72) // 4):
        assert_settings(counts_from_arrays(effects, halves, (2, 2), labels))


def test_an_effect_that_a_setting_needs_twice_is_joined():
    up, down = np.diag([1, 0]), np.diag([0, 1])
    counts = counts_from_arrays([up / 2, down, up / 2, 0 * up], [1, 2, 4, 0], (2,), [0] * 4)
    assert counts.counts.tolist() == [5, 2] and np.array_equal(counts.effects, [up, down])


@pytest.mark.parametrize("labels", [LABELS, None])
@pytest.mark.parametrize(("noise", "codes"), [(1e-7, []), (5e-5, ["repaired-effects"])])
def test_rounded_effects_are_repaired(labels, noise, codes):
    rounded = EFFECTS + noise * np.random.default_rng(1).uniform(-1, 1, EFFECTS.shape)
    counts = counts_from_arrays(rounded, COUNTS, (2, 2), labels)
    assert [caveat.code for caveat in counts.caveats] == codes
    assert np.array_equal(counts.effects, counts.effects.conj().transpose(0, 2, 1))
    assert np.linalg.eigvalsh(counts.effects).min() > -1e-15
    for setting in set(counts.settings):
        np.testing.assert_allclose(counts.effects[counts.settings == setting].sum(0), np.eye(4), atol=1e-14)


@pytest.mark.parametrize(
    ("arrays", "phrase"),
    [
        ({"effects": EFFECTS * 0.99}, ("effects", "'XX'", "sum to 1")),
        ({"effects": EFFECTS * 50}, ("effects", "'XX'", "sum to 1")),
        ({"effects": np.triu(EFFECTS)}, "not Hermitian"),
        ({"effects": EFFECTS * (np.arange(36) != 3)[:, None, None], "setting": None}, "effects[3] is zero"),
        ({"effects": EFFECTS * np.nan}, "NaN"),
        ({"effects": EFFECTS[0]}, "K×d×d"),
        ({"counts": COUNTS[1:]}, "36 effects"),
        ({"counts": COUNTS + 0.5}, "counts[0]"),
        ({"counts": -COUNTS}, "negative"),
        ({"counts": np.full(36, 2**63, np.uint64)}, "10^13"),
        ({"counts": COUNTS.astype(object)}, "pickled"),
        ({"counts": None}, ("no array", "counts, among 'effects'")),
        ({"Nm": COUNTS}, "two arrays"),
        ({"dims": [2, 3]}, "K×6×6"),
        ({"time": 1 + np.arange(36) % 2}, ("'XX'", "differ", "time")),
        ({"time": np.arange(1, 37)}, "time=none"),
    ],
)
def test_faults(tmp_path, arrays, phrase):
    assert names(refusal(tmp_path, npz(**arrays)), phrase)


def test_hdf5_with_dims_as_an_attribute_and_a_foreign_name(tmp_path):
    def fill(file):
        file.update(effects=EFFECTS, counts=COUNTS, setting=LABELS.astype(bytes))
        file.attrs["dims"] = [2, 2]
        file[b"Gr\xf6\xdfe"] = 1

    assert_settings(load(tmp_path, hdf5(fill)))


def test_hdf5_never_reads_other_files(tmp_path):
    def link(file):
        file["effects"] = h5py.ExternalLink(DATA / "skew.h5", "effects")

    def external(file):
        file.create_dataset("counts", (4,), "u1", external=[(str(DATA / "skew.csv"), 0, 4)])

    assert "link" in refusal(tmp_path, hdf5(link))
    assert "other files" in refusal(tmp_path, hdf5(external))


@pytest.mark.parametrize("content", [npz(), mat(ARRAYS), (DATA / "skew.h5").read_bytes()], ids=range(3))
def test_files_that_are_cut_short(tmp_path, content):
    assert "cut short" in refusal(tmp_path, content[: len(content) // 2])


def test_load_npy(tmp_path):
    np.save(path := tmp_path / "witness.npy", EFFECTS[5])
    assert np.array_equal(load_npy(path), EFFECTS[5])
    for array, phrase in (
        (np.array([{}]), "pickled"),
        ([np.inf], "infinite"),
        (np.eye(33), "32"),
        (["a"], "type"),
    ):
        np.save(path, array)
        with pytest.raises(InputError, match=phrase):
            load_npy(path)


TIMES = np.array([1, 2, 5] * 12)
CONTAINERS = {
    "npz": lambda arrays: npz(setting=None, **arrays),
    "mat": lambda arrays: mat({"effects": EFFECTS, "counts": COUNTS} | arrays),
    "mat 7.3": lambda arrays: mat73({"effects": EFFECTS, "counts": COUNTS} | arrays),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_durations_are_told_from_clocks(tmp_path, container):
    save, steps = CONTAINERS[container], np.arange(1, 37)
    for stamps in (1.7e9 + 10 * steps, 739000.5 + steps / 8640):
        assert_projectors(load(tmp_path, save({"time": stamps})))
    assert_projectors(load(tmp_path, save({"time": 10 * steps, "t_int": TIMES})), times=TIMES)
    for name, values in (("time", 10 * steps), ("weight", TIMES)):
        content = save({name: values})
        assert f"time={name}, or time=none" in refusal(tmp_path, content)
        assert_projectors(load(tmp_path, content, columns={"time": ("none",)}))
        assert_projectors(load(tmp_path, content, columns={"time": (name,)}), times=values)


def test_the_rest_of_a_workspace_is_ignored(tmp_path):
    assert_projectors(
        load(tmp_path, CONTAINERS["mat"]({"t": np.arange(1000), "runs": {"a": 1}, "s": "text"}))
    )


def test_numpys_own_dates_and_durations(tmp_path):
    lengths = TIMES.astype("timedelta64[s]")
    assert_projectors(load(tmp_path, npz(setting=None, time=lengths)), times=TIMES)
    assert_settings(load(tmp_path, npz(time=np.datetime64("2024-03-01T12:00") + lengths.cumsum())))


def test_columns_is_not_ignored_for_arrays(tmp_path):
    assert "'raw'" in refusal(tmp_path, npz(), columns={"count": ("raw",)})
    assert "`columns`" in refusal(tmp_path, npz(), columns={"outcome": ("counts",)})
    assert "'gate'" in refusal(tmp_path, npz(), columns={"time": ("gate",)})
