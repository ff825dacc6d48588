"""What a claim rests on that no file can prove: the keys that were set, and what each asks a reader to believe."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.job.keys import KEYS, Role
from hpcev.job.parameters import in_words
from hpcev.result import Result
from hpcev.warning_codes import warning_type

# What the keys of a role ask a reader to believe.
OF_ROLE = {
    Role.READING: "that the original file, which is not here, was read rightly",
    Role.APPARATUS: "that the apparatus was as stated",
}
# With fewer different counts than this, a common factor may be chance.
LEAST_TELLING = 3


def taken_on_trust(keys: Mapping[str, Any], result: Result, counts: Array) -> Iterator[str]:
    """`keys` are those that were set, and `counts` those that are stored."""
    scale = keys.get("scale") or (result.reading and result.reading.scale)
    if scale:
        yield _scale(scale, counts)
    for role, words in OF_ROLE.items():
        names = [f"`{name}`" for name in keys if KEYS[name].role is role]
        if names:
            yield f"{words}: {', '.join(names)}"
    if result.reading and result.reading.recorded is not None:
        yield "that `where` was chosen before the data were seen, and kept shots whatever their settings"
    if result.task.subsample:
        yield "that the subsample was drawn from the whole file, and was not picked for its result"
    if result.design != KEYS["design"].default:
        yield f'that the settings were chosen as design = "{result.design}" says'
    if result.task.parameters:
        yield f"that {in_words(result.task.parameters)} was set before the shots"
    if result.simultaneous:
        yield f"that the series had no more tasks than {result.simultaneous.tasks}"
    if result.origin:
        yield f"that the counts are those of the result {result.origin.identity[:12]}: audit that file too"
    for code in result.accepted:
        yield f"that {warning_type(code).assumption or 'the warning is harmless'} (the accepted warning {code})"


def _scale(scale: float, counts: Array) -> str:
    said = (
        f"that `scale` = {scale:.10g} gives the true numbers of events. The confidence grows about in proportion "
        "to it, so a scale that is too large makes a false claim"
    )
    distinct = np.unique(counts[counts > 0])
    factor = int(np.gcd.reduce(distinct))
    if factor > 1 and len(distinct) >= LEAST_TELLING:
        said += f". EVERY COUNT IS A MULTIPLE OF {factor}, as if the scale were that many times too large"
    return said
