"""What a confidence assumes of stabilisers that were drawn at random. The counts can prove none of it."""

from hpcev.result import Result

ASSUMED = (
    "each setting was a stabiliser drawn uniformly from the target's whole group, and none was skipped; that each "
    "setting's number of shots was fixed before its first outcome; that the source did not know the draws, and had no "
    "memory of them; that, if the source drifted, the draws were measured in the order drawn, and not sorted"
)


def in_short(result: Result) -> str:
    number = "More draws may have been added at will."
    if result.stopping != "free":
        number = "The number of draws was fixed in advance."
    return (
        "stabilisers drawn uniformly, with none skipped, each with a fixed number of shots, and a source with no "
        f"memory of the draws. If it drifted, they must have been measured unsorted. {number}"
    )
