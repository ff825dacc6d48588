"""How the kernels are compiled, and where the machine code is kept."""

import getpass
import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core.caching import IndexDataCacheFile

from hpcev.system.files import is_private

Function = TypeVar("Function", bound=Callable[..., Any])

# Python allocates all memory, so the kernels need no reference counting (`_nrt`).
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(**OPTIONS, no_cpython_wrapper=True)(function))


def inlined(function: Function) -> Function:
    """Compile a short function into each of its callers."""
    return cast(Function, numba.njit(**OPTIONS, no_cpython_wrapper=True, forceinline=True)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk where that is possible."""
    compiled = numba.njit(**OPTIONS)(function)
    if folder := cache_folder():
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
            compiled._cache._cache_file.__class__ = _CheckedCache
        finally:
            numba.config.CACHE_DIR = previous

    @wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except OSError:  # The cache could not be saved. The code is in memory by now, and has not yet run.
            return compiled(*arguments)

    return cast(Function, call)


class _CheckedCache(IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's files, of which a damaged one counts as absent, and so is compiled and written anew.

    numba renames its files without syncing them, so a crash leaves them empty, short or with blocks of
    zeros. Zeros within the machine code would still load, hence the checksum.
    """

    def _load_index(self) -> Any:
        with suppress(Exception):  # A broken pickle raises errors of every class.
            return super()._load_index()
        return {}

    def _save_data(self, name: str, data: Any) -> None:
        code = self._dump(data)
        super()._save_data(name, (hashlib.sha256(code).digest(), code))

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):
            checksum, code = super()._load_data(name)
            if hashlib.sha256(code).digest() == checksum:
                return pickle.loads(code)
        return None


@cache
def cache_folder() -> Path | None:
    """A folder for this source on this kind of processor, or None if nowhere is writable.

    numba notices neither an edit to a helper in another file, nor two unlike nodes that save under one
    name at the same moment. A folder of their own for each keeps both from loading the wrong code.
    """
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    processor = (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten())
    digest.update(
        repr((processor, numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.__version__)).encode()
    )
    for parent in (_numba_folder, _home_folder, _temporary_folder):
        with suppress(OSError, KeyError, RuntimeError):
            folder = parent() / digest.hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _numba_folder() -> Path:
    return Path(os.environ["NUMBA_CACHE_DIR"]) / "hpcev"


def _home_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hpcev"


def _temporary_folder() -> Path:
    folder = Path(tempfile.gettempdir()) / f"hpcev-{getpass.getuser()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if not is_private(folder):  # The cache is code: never load somebody else's.
        raise PermissionError(folder)
    return folder
