"""The kernels' machine code on disk, after a crash."""

import pytest

from hpcev.likelihood.kernels import compile as compiling


def double(number):
    return 2 * number


def zeros_in_the_machine_code(content):
    start = content.index(b"\x7fELF") + 64
    return content[:start] + bytes(64) + content[start + 64 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:-40]),
        ("nbc", lambda content: b""),
        ("nbc", lambda content: bytes(len(content))),
        ("nbc", zeros_in_the_machine_code),
    ],
)
def test_a_damaged_file_is_compiled_anew_and_mended(suffix, damage, tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path)
    assert compiling.kernel(double)(4) == 8
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damaged := damage(file.read_bytes()))

    assert compiling.kernel(double)(5) == 10
    mended = file.stat()
    assert compiling.kernel(double)(6) == 12
    assert file.read_bytes() != damaged and file.stat().st_mtime_ns == mended.st_mtime_ns
