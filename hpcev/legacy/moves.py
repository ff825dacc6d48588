"""Where the names of earlier releases are now. Every path here is below `hpcev`."""

from hpcev.legacy import readers, tables
from hpcev.legacy.rows import into

# From an old module, or an old `module:name`, to the one that followed it. That may have moved in its turn.
MOVES = {
    **readers.MOVES,
    **tables.MOVES,
    # From release 0.1.
    **into("job.", "", "analysis audit caveats expressions"),
    **into("planning.", "", "plan simulate"),
    **into("likelihood.", "", "confidence criteria evidence fit kernels maximum proof search"),
    **into("likelihood.criteria.", "criteria.", "base fidelity gme linear negativity nonlinear ppt python"),
    **into("likelihood.evidence.", "evidence.", "annealed box chart estimate logsum products schedule"),
    **into("likelihood.kernels.", "kernels.", "box compile functions hamiltonian hermitian lanes"),
    **into("likelihood.kernels.", "kernels.", "metropolis sparse"),
    **into("likelihood.maximum.", "maximum.", "annealing certificate climb convex found maximizer"),
    **into("likelihood.maximum.", "maximum.", "membership program sets"),
    **into("likelihood.peak:", "likelihood:", "BATCH_ENTRIES Peak analytic_centre centre_root find_peak"),
    **into("likelihood.peak:", "likelihood:", "ln_likelihood"),
    **into("algebra.witnesses:", "criteria.linear:", "ROUNDING STARTS least_on_products"),
    **into("result:", "confidence:", "METHODS sigmas"),
    "counts.arithmetic": "readers.arithmetic",
    "counts.messages": "errors",
    "criteria.cuts": "algebra.cuts",
    "decidable": "likelihood.coverage",
    "decidable:undecidable": "likelihood.coverage:missing_settings",
    "job.keys:LEAST_DECIDING_CHAINS": "job.combinations:LEAST_DECIDING_CHAINS",
    "job.tasks:Problem": "job.problem:Problem",
    "measurement": "counts.measurement",
    "plan:Luck": "planning.plan:SamplingNoise",
    "sitting": "job.runner",
    "sitting:Sitting": "job.runner:TaskRunner",
    "work": "parallel.work",
    # From release 0.2.
    **into("legacy.jobs:", "job.keys:", "OPERANDS TARGET_KEYS"),
    **into("running.", "job.", "analysis audit caveats context function posing problem runner tail"),
    **into("running.posing:", "job:", "AnyProblem pose read_task"),
    **into("running.tail:", "job.game_targets:", "read_bound_target read_target"),
    **into("targets.", "job.", "expressions graphs"),
    **into("games.regions:", "games.edges:", "largest_region weakest_link"),
    **into("report.statements.likelihood:", "report.methods:", "METHOD_WORDS PAPER REGIONS UNIVERSAL"),
    "algebra.cuts:GENUINE": "legacy.results:GENUINE",
    "job:Problem": "running.problem:Problem",
    "job:TailProblem": "running.tail:TailProblem",
    "job.game_targets:by_setting": "job.resolving:by_setting",
    "job.operands": "running.operands",
    "job.operands:names_file": "job.values:names_file",
    "job.operands:read_matrix": "targets.operators:read_matrix",
    "job.operands:read_state": "legacy.jobs:read_state",
    "job.target:target_text": "targets.states:describe_ket",
    "likelihood.design": "likelihood.effect_map",
    "likelihood.design:Design": "likelihood.effect_map:EffectMap",
    "likelihood.design:design_of": "likelihood.effect_map:effect_map_of",
    "planning.apparatus": "planning.setup",
    "planning.apparatus:Apparatus": "planning.setup:Setup",
    "planning.describe:apparatus_of": "planning.describe:setup_of",
    "planning.sources": "targets.sources",
    "planning.sources:Ghz": "targets.states.ghz:GhzSource",
    "planning.sources:Stabilised": "targets.states.generators:StabilisedSource",
    "report.summary:bound_text": "report.statements.bounds:bound_text",
    "report.summary:size_text": "report.statements.subject:size_text",
    "job.combinations": "job.keys.combinations",
    "job.keys:key": "job.keys.record:key",
    "job.values:columns": "job.keys.tables:check_columns",
    "moves": "legacy",
    "readers.arithmetic": "algebra.arithmetic",
}

# For a function its arguments, and for a class its fields and methods: from each old name to the new one.
RENAMED = {
    "games.game:Game": {"flawless": "perfect_score"},
    "likelihood.maximum.found:Iterate": {"leanings": "penalty_factors"},
    "likelihood.confidence:deciding_maximum": {"paper": "enlargement"},
    "likelihood.confidence:enlarged_confidence": {"paper": "enlargement"},
    "likelihood.maximum.found:Maximum": {"at": "delta_or_limit"},
    "likelihood.search:search_delta": {"paper": "enlargement"},
    "planning.plan:Trial": {"spare": "surplus", "luck": "noise"},
    "planning.plan:Trial.surplus": {"luck": "noise"},
}

# For a module of today, a function that is called with it, and gives its classes what they have lost.
ADDITIONS = {
    "job.keys": "legacy.jobs:take_keys_by_position",
    "result": "legacy.results:give_bounds_their_words",
}
