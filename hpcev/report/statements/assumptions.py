"""What a confidence assumes, and what its claim is then about. docs/method.md has the proofs."""

from collections.abc import Iterator

from hpcev.claims import EVERY_CUT, NONLOCAL
from hpcev.likelihood.criteria import CRITERIA
from hpcev.report.conditions import corrections, percent
from hpcev.report.game import game_type
from hpcev.report.numbers import exact
from hpcev.report.statements import draws, stopping
from hpcev.report.statements.bounds import by_another_game
from hpcev.report.statements.record import Part, Statement
from hpcev.report.text import in_a_row, joined
from hpcev.result import ApparatusSummary, Result
from hpcev.warning_codes import warning_type


def statements(result: Result) -> Iterator[Statement]:
    said = f"We assume that {_design(result)}; that {_apparatus(result)}; and that {_fixed(result)}."
    long = joined(said, _freedom(result), stopping.allowed(result), _drift(result))
    yield Statement("design", Part.BASIS, _design_in_short(result), long, "Assumed")
    yield from _number_scored(result)
    for code in result.accepted:
        assumption = warning_type(code).assumption
        if assumption:
            yield Statement(
                "accepted",
                Part.BASIS,
                f"{assumption} (the warning {code} was accepted).",
                f"We also assume that {assumption}.",
                "Assumed",
            )
    yield from _own_witness(result)
    yield from _condition(result)


def _number_scored(result: Result) -> Iterator[Statement]:
    """The tail bounds need a fixed number of shots, and in two cases a source with memory has a say in it."""
    if result.game is None or result.design != "random" or stopping.may_stop_freely(result):
        return
    if result.apparatus and result.apparatus.efficiencies:
        steered = "how many shots were kept for equal efficiencies"
    elif result.predictability and result.game.unused:
        steered = "how many shots fell in the settings that were used"
    else:
        return
    said = f"the source did not use its score so far to influence {steered}."
    yield Statement("number-scored", Part.BASIS, said, f"We also assume that {said}", "Assumed")


def trusts_measurements(result: Result) -> bool:
    return result.game is None or game_type(result).trusts_measurements


def _own_witness(result: Result) -> Iterator[Statement]:
    criterion = CRITERIA.get(result.criterion)
    if criterion and criterion.users_own:
        yield Statement(
            "witness",
            Part.VERDICT,
            "That holds provided that no separable state makes the witness negative."
            if result.verified
            else None,
            f"The claim also rests on the supplied {criterion.supplied} being a witness, that is, non-negative on "
            f"every state that is not {result.claim}; hpcev found no counterexample, which is no proof.",
        )


def game_condition(result: Result) -> str | None:
    """What a reader might take the claim to say or to check, and it does not."""
    if result.game is None or len(result.dims) < game_type(result).condition_from_parties:
        return None
    return game_type(result).condition


def _condition(result: Result) -> Iterator[Statement]:
    said = game_condition(result)
    if said is None:
        return
    if not trusts_measurements(result) and by_another_game(result):
        said += " The bound on the fidelity, and any that follows from it, does trust the measurements."
    # A failed claim can still carry a bound, which has the same conditions.
    short = said if result.verified or result.bound else None
    yield Statement("condition", Part.VERDICT, short, joined(said, game_type(result).condition_details))


def _random_scope(result: Result) -> str:
    """Which state the claim is about, where the source may change from shot to shot."""
    of_bound = "The bound is about the state of at least one shot." if by_another_game(result) else None
    if result.claim_kind == NONLOCAL:
        return joined(
            "The claim is that no local model explains all the shots, even one with memory.", of_bound
        )
    if result.claim_kind == EVERY_CUT:
        scope = "that for each cut some shot was entangled across it, and not always the same shot"
        if of_bound:
            scope += ", and the bound is about the state of at least one shot"
    elif result.bound:
        scope = "about the state of at least one shot, and so is the bound"
    else:
        scope = "about the state of at least one shot"
    return f"The claim is {scope}. If the shots were independent, it holds for their average state too."


def _design_in_short(result: Result) -> str | None:
    """The likelihood's default goes without saying."""
    if result.design == "sampled":
        return draws.in_short(result)
    drawn = "settings drawn at random for each shot"
    if result.predictability:
        drawn += f", with a predictability of at most {exact(result.predictability)}"
    if stopping.may_stop_freely(result):
        design = "independent shots, and the same average state in every setting and every round."
        if result.design == "random":
            design = f"{drawn}. {_random_scope(result)}"
        estimated = (
            None if result.game else "The promise is then for the exact C, which the figure above estimates."
        )
        return joined(design, stopping.in_short(result), estimated)
    if result.design == "random":
        fixed = ", and a fixed number of shots" if result.game else ""
        return f"{drawn}{fixed}. {_random_scope(result)}"
    if not result.game:
        return None
    return (
        "independent shots, the same average state in every setting, and numbers of shots that the outcomes did "
        "not influence."
    )


def _design(result: Result) -> str:
    if result.design == "sampled":
        return draws.ASSUMED
    if result.predictability:
        return (
            "each shot's setting was drawn at random, with a chance that, given all that the source knew, lay within "
            f"the factors (1 ± {exact(result.predictability)})^{len(result.dims)} of the one that the analysis used, "
            "and that every setting that could be drawn is in the data"
        )
    if result.design == "random":
        known = "the fixed probabilities that the analysis used" if result.game else "fixed probabilities"
        return (
            f"each shot's setting was drawn at random, with {known}, independently of the source and of all "
            "earlier shots, and that every setting that could be drawn is in the data"
        )
    unit = "projector" if result.common_rate else "setting"
    state = "the same average state in every round" if result.stopping == "free" else "the same average state"
    return f"the shots were independent, and every {unit} saw {state}, as with a steady source"


def _freedom(result: Result) -> str:
    if result.design == "random":
        return f"The source may have drifted, and may have depended on earlier shots. {_random_scope(result)}"
    if result.design == "sampled":
        return "The counts cannot prove that the draws were so. The claim is about the average state over the draws."
    return "The claim is about that average state."


def _apparatus(result: Result) -> str:
    if result.apparatus:
        return _with_allowances(result, result.apparatus)
    if result.tolerance:
        return _within_tolerance(result)
    ideal = "the detected shots were a fair sample"
    if trusts_measurements(result) and not (result.game and game_type(result).on_trust):
        ideal = f"the measurement operators were as stated, and {ideal}"
    if not result.common_rate:
        return ideal
    return f"{ideal}; that {_constant_rate(result)}"


def _constant_rate(result: Result) -> str:
    projectors = "the projectors of each setting" if result.game else "the projectors"
    return (
        f"the source's rate was constant while {projectors} were counted one at a time "
        "(a drift of a few percent can imitate entanglement)"
    )


def _with_allowances(result: Result, apparatus: ApparatusSummary) -> str:
    """Each allowance takes the place of the ideal that it relaxes."""
    said = []
    if apparatus.misalignment:
        unit = "projector" if result.common_rate else "setting"
        said.append(
            f"in every {unit}, each qubit was measured along a direction within {exact(apparatus.misalignment)}° of "
            "the stated one, on the Bloch sphere"
        )
    elif trusts_measurements(result) and not (result.game and game_type(result).on_trust):
        said.append("the measurement operators were as stated")
    if apparatus.imbalance:
        drift = ", with any drift of the source's rate," if result.common_rate else ""
        said.append(
            f"each outcome's chance of being counted{drift} lay within {percent(apparatus.imbalance)} of a common value"
        )
    else:
        said.append("the detected shots were a fair sample")
        if result.common_rate and not result.tolerance:
            said.append(_constant_rate(result))
    text = "; that ".join(said)
    if corrections(result):
        text = f"apart from the stated {in_a_row(corrections(result))}, {text}"
    if result.tolerance:
        text += f", except that further {_within_tolerance(result)}"
    return text


def _within_tolerance(result: Result) -> str:
    faults = ["unfair sampling"]
    if trusts_measurements(result):
        faults.insert(0, "miscalibration")
    moved = "each setting's outcome distribution"
    if result.common_rate:
        faults.append("drift of the source's rate")
        whose = "each setting's" if result.game else "the"
        moved = f"the distribution of the counts over {whose} projectors, which were counted one at a time,"
    cause = faults[0] if len(faults) == 1 else f"{in_a_row(faults)} together"
    return f"{cause} moved {moved} by at most {exact(result.tolerance)} in total variation distance"


def _fixed(result: Result) -> str:
    choices = ["criterion", "parameters"]
    if result.task.subsample or not result.game or (result.apparatus and result.apparatus.efficiencies):
        choices.append("seed")
    if result.task.subsample:
        choices.append("the draw to be quoted")
    analysis = f"the analysis ({in_a_row(choices)})"
    if stopping.may_stop_freely(result):
        return f"{analysis} was fixed before the data were seen, and {stopping.assumed(result)}"
    if not result.game:
        return f"{analysis} and the length of the experiment were fixed before the data were seen"
    if result.design == "sampled":
        return f"{analysis} and the number of draws were fixed before the data were seen"
    if result.design == "random":
        shots = "the number of shots (a fixed duration is not enough)"
        return f"{analysis} and {shots} were fixed before the data were seen"
    return (
        f"{analysis} was fixed before the data were seen, and the number of shots in each setting was fixed too, "
        "or at least not influenced by the outcomes"
    )


def _drift(result: Result) -> str | None:
    """The proof takes each setting in turn, so it needs complete ones."""
    if (
        not result.tolerance
        or result.design != "blocks"
        or result.common_rate
        or not trusts_measurements(result)
    ):
        return None
    return (
        "What those faults leave of the tolerance covers drift between the settings: the test also excludes a "
        "source whose shots all lie within that trace distance of one excluded state, fixed before the run."
    )
