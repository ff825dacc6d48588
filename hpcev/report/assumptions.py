"""What a confidence assumes, and what its claim is then about. docs/method.md has the proofs."""

from hpcev.report.numbers import exact
from hpcev.result import Result


def excluded_source(result: Result) -> str:
    """What the test rules out, as the subject of a sentence."""
    if result.criterion == "bell":
        return "any local model"
    if result.design != "random":
        return f"any source whose average state is not {result.claim}"
    if result.edges:
        return "any source whose states are all separable across one and the same cut"
    return f"any source that never emits a state that is {result.claim}"


def _random_scope(result: Result) -> str:
    """Which state the claim is about, where the source may change from shot to shot."""
    if result.edges:
        some = "that for each cut some shot was entangled across it, and not always the same shot"
    elif result.criterion == "bell":
        return "The claim is that no local model explains all the shots, even one with memory."
    else:
        some = "about the state of at least one shot"
    bound = ", and so is the bound" * bool(result.bound and not result.edges)
    return f"The claim is {some}{bound}. If the shots were independent, it holds for their average state too."


def design_line(result: Result) -> str | None:
    """The design in short, for a summary. The likelihood's default goes without saying."""
    if result.design == "random":
        fixed = ", and a fixed number of shots" * (result.method == "tail")
        return f"settings drawn at random for each shot{fixed}. {_random_scope(result)}"
    if result.method != "tail":
        return None
    return (
        "independent shots, the same average state in every setting, and numbers of shots that the outcomes did "
        "not influence."
    )


def assumptions_text(result: Result) -> str:
    said = f"We assume that {_design(result)}; that {_apparatus(result)}; and that {_fixed(result)}."
    return " ".join(filter(None, [said, _freedom(result), _drift(result)]))


def _design(result: Result) -> str:
    if result.design == "random":
        known = "the fixed probabilities that the analysis used" if result.game else "fixed probabilities"
        return (
            f"each shot's setting was drawn at random, with {known}, independently of the source and of all "
            "earlier shots, and that every setting that could be drawn is in the data"
        )
    unit = "projector" if result.common_rate else "setting"
    return f"the shots were independent, and every {unit} saw the same average state, as with a steady source"


def _freedom(result: Result) -> str:
    if result.design == "random":
        return f"The source may have drifted, and may have depended on earlier shots. {_random_scope(result)}"
    return "The claim is about that average state."


def _apparatus(result: Result) -> str:
    trusting = result.criterion != "bell"
    if result.tolerance:
        faults = ["miscalibration"] * trusting + ["unfair sampling"]
        faults += ["drift of the source's rate"] * result.common_rate
        cause = faults[0] if len(faults) == 1 else f"{', '.join(faults[:-1])} and {faults[-1]} together"
        moved = "each setting's outcome distribution"
        if result.common_rate:
            whose = "each setting's" if result.game else "the"
            moved = (
                f"the distribution of the counts over {whose} projectors, which were counted one at a time,"
            )
        return f"{cause} moved {moved} by at most {exact(result.tolerance)} in total variation distance"
    ideal = "the measurement operators were as stated, and " * (trusting and result.criterion != "schmidt")
    ideal += "the detected shots were a fair sample"
    if not result.common_rate:
        return ideal
    counted = "the projectors of each setting" if result.game else "the projectors"
    return (
        f"{ideal}; that the source's rate was constant while {counted} were counted one at a time "
        "(a drift of a few percent can imitate entanglement)"
    )


def _fixed(result: Result) -> str:
    choices = ["criterion", "parameters"] + ["seed"] * bool(result.task.subsample or not result.game)
    choices += ["the draw to be quoted"] * bool(result.task.subsample)
    analysis = f"the analysis ({', '.join(choices[:-1])} and {choices[-1]})"
    if not result.game:
        return f"{analysis} and the length of the experiment were fixed before the data were seen"
    if result.design == "random":
        shots = "the number of shots (a fixed duration is not enough)"
        return f"{analysis} and {shots} were fixed before the data were seen"
    return (
        f"{analysis} was fixed before the data were seen, and the number of shots in each setting was fixed too, "
        "or at least not influenced by the outcomes"
    )


def _drift(result: Result) -> str | None:
    """The proof takes each setting in turn, so it needs complete ones."""
    if not result.tolerance or result.design == "random" or result.common_rate or result.criterion == "bell":
        return None
    return (
        "What those faults leave of the tolerance covers drift between the settings: the test also excludes a "
        "source whose shots all lie within that trace distance of one excluded state, fixed before the run."
    )
