"""A job from a job file or from counts files, with keys that override it."""

import glob
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hpcev.errors import InputError
from hpcev.job.files import matches
from hpcev.job.keys import KEYS, Job, checked
from hpcev.job.stored import is_result_file
from hpcev.readers.decode.text import read_text

_QUOTED_OR_ODD_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|[\u00a0\u2000-\u200b\u202f]""")


def load_job(inputs: Sequence[str], overrides: Mapping[str, Any]) -> Job:
    """`inputs` is one job file, or any number of counts files."""
    given = {name: value for name, value in overrides.items() if value is not None}
    if not any(map(is_job_file, inputs)):
        named = [*inputs, *checked(given).get("counts", ())]
        return _job_of({**given, "counts": named or None})
    if len(inputs) > 1:
        raise InputError(
            f"{' and '.join(inputs[:2])}: a job file comes alone. List the data in its `counts` key."
        )
    keys = _read_job_file(Path(inputs[0])) | checked(given)
    try:
        return _job_of(keys)
    except InputError as error:
        raise InputError(f"{inputs[0]}: {error}") from None


def _job_of(keys: Mapping[str, Any]) -> Job:
    job = Job.unchecked(keys)
    try:
        job.check_combinations()
    except InputError:
        # A result file brings keys of its own, so its task checks how they combine with these.
        files = [name for pattern in job.counts for name in matches(pattern)]
        if not files or not all(map(is_result_file, files)):
            raise
    return job


def is_job_file(name: str) -> bool:
    return name.lower().endswith(".toml")


def _read_job_file(path: Path) -> dict[str, Any]:
    # Text pasted from a page or a PDF brings spaces that look ordinary. Inside quotes they are kept.
    text = _QUOTED_OR_ODD_SPACE.sub(lambda found: found[1] or " ", read_text(path))
    try:
        keys = checked(tomllib.loads(text))
        if not keys:
            raise InputError('it is empty. A job file has at least a line such as counts = "counts.csv".')
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Each line reads key = value, with text in straight quotes, "
            "a point in decimals, and / in paths."
        ) from None

    def beside(name: str) -> str:
        joined = path.parent / os.path.expanduser(name)  # noqa: PTH111 (Path's raises on an unknown user)
        tidy = os.path.normpath(joined)  # This is wrong for a .. after a symbolic link.
        return tidy if os.path.realpath(tidy) == os.path.realpath(joined) else str(joined)

    def pattern(name: str) -> str:
        """A glob's own folder is not part of the pattern, whatever characters its name has."""
        is_pattern = glob.has_magic(name) or "{" in name
        if os.path.exists(beside(name)) or not is_pattern or name.startswith("~"):
            return beside(name)
        return str(Path(glob.escape(str(path.parent))) / name)

    keys["output"] = beside(keys.get("output", KEYS["output"].default))
    if "counts" in keys:
        keys["counts"] = list(map(pattern, keys["counts"]))
    for name, value in keys.items():
        names_file = KEYS[name].names_file
        if names_file and names_file(value):
            keys[name] = beside(value)
    return keys
