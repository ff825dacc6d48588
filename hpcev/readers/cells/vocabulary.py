"""The words that readers know in names, titles and cells: in lower case, and without accents."""

import re


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Settings, outcomes and projectors

SETTING = vocabulary("setting settings basis bases base pauli observable axis einstellung")
OUTCOME = vocabulary(
    "outcome outcomes result results bit bits bitstring output readout port ports ergebnis resultat resultado"
)
# These head outcomes too, but as often singles or notes: the cells decide.
DETECTOR = vocabulary("detector detectors det sign signs eigenvalue out o pattern state")
PROJECTOR = vocabulary("projector projectors projection proj polarisation polarization projektor")
PARTIES = {
    name: rank
    for rank, names in enumerate(
        ("alice a alpha α first", "bob b beta β second", "charlie carol c third", "dave david d", "eve e")
    )
    for name in names.split()
}
# Words that names run together with no mark between: bobpol, θA, inttime, Tint.
GLUED = re.compile(
    r"(alice|bob|charlie)(.{3,})|(.{3,})(alice|bob|charlie|time|zeit|dauer)|(t)(int|exp|acq|meas)"
    r"|(pol|proj|theta|θ|angle|basis|setting|outcome|result|hwp|qwp)([abc])|(p)([ab])"
)

# Angles

ANGLE = vocabulary("angle angles winkel")
POLARISER = ANGLE | vocabulary(
    "polariser polarizer analyser analyzer polarisator pol polariseur analyseur analysator"
)
GREEK = vocabulary("theta θ alpha α beta β")
DEGREES = vocabulary("deg degree degrees ° grad")
DEGREE_SIGN = re.compile(r"(?<=[\d.,]) ?(?:°|deg|o)")  # the ordinal º, often typed for °, is folded to o
RADIAN = vocabulary("rad radian radians")
RADIANS = RADIAN | vocabulary("mrad pi π")
PHASE = vocabulary("phase phi φ")
HALF_WAVE = vocabulary("hwp half halfwave hw")
QUARTER_WAVE = vocabulary("qwp quarter quarterwave qw")
PLATE = (HALF_WAVE | QUARTER_WAVE) | vocabulary(
    "waveplate waveplates plate plates wp lambda λ retarder phase plattchen lame eom pockels"
)
WAVE_FRACTION = re.compile(r"(?i)(?:λ|lambda|\bl) ?/ ?([24])")
PLATE_IN_TEXT = re.compile(WAVE_FRACTION.pattern + r"|(?<![a-z])[hq]wp|wave[- ]?plate|half[- ]?wave")
# Their letters and angles belong to no party.
APPARATUS = vocabulary("pump sample run ok valid temp temperature oven crystal")

# Counts

COINCIDENCES = vocabulary(
    "coincidence coincidences coinc coincs coin cc koinzidenzen coincidencias coincidenze koinz ncc ncoinc"
)
COUNT = COINCIDENCES | vocabulary(
    "count counts cnt cnts cts events clicks occurrences detections anzahl ncounts zahlungen coups cuentas "
    "conteggi comptage comptages"
)
# Names of the coincidences that are too terse to be taken unasked.
TERSE = re.compile(r"n ?c|(?:[nc] )?(?:ab|12|1 2)|cab|doubles|hits|successes")
PHOTONS = vocabulary("photon photons")
RATE = vocabulary(
    "rate rates cps hz khz probability probabilities prob frequency freq mean average avg percent"
)
FILLER = vocabulary(
    "of no num number n raw measured observed total photon photons pair pairs ab fold two 2fold nombre de der data"
)
SINGLES = vocabulary("singles single einzelzahlungen einzelzahlrate einzelraten")
INDEX = vocabulary("index idx id shot trial event row line unnamed")

ACCIDENTALS = vocabulary("acc accidental accidentals")
# Beside the measured counts, these name a second set.
OTHER_COUNTS = vocabulary("sim simulated simulation simulator ideal theory hardware device mitigated")
# The bits that a twirl flipped before the readout.
MASK = vocabulary("mask twirl flip flips")

# Times

# Each unit in seconds.
TIME_UNITS = {
    name: seconds
    for seconds, names in {
        1e-12: "ps picosecond picoseconds",
        1e-9: "ns nanosecond nanoseconds",
        1e-6: "us μs usec usecs microsec microsecs microsecond microseconds",
        1e-3: "ms msec msecs millisec millisecs millisecond milliseconds millis",
        1.0: "s sec secs second seconds sek sekunden secondes segundos",
        60.0: "min mins minute minutes minuten minutos minuti",
        3600.0: "h hr hrs hour hours stunden heures horas",
        86400.0: "days tage jours",
    }.items()
    for name in names.split()
}
# These mean something else too often, as the s of the signal does, to count wherever they stand.
SHORT_UNITS = vocabulary("s h ps ns us second")
TIME = vocabulary(
    "time times duration exposure integration acquisition acq dwell interval dt seconds sec secs zeit dauer "
    "messzeit messdauer integrationszeit temps duree tiempo tempo"
)
# Names of any time at all.
ANY_TIME = vocabulary("t time times zeit temps tiempo tempo tijd czas время 时间")
# These leave such a name open: the time of a measurement may be when it was made.
JOINING = vocabulary(
    "in per of d de setting projector row point total meas measurement measuring mess mesure acq acquisition "
    "collection sampling exp"
)
# These make it the time of counting.
COUNTING = (TIME - ANY_TIME - TIME_UNITS.keys() - JOINING) | vocabulary(
    "int integ count counting expo dur durata live gate zahl belichtungs integrations comptage pose tor zaehl"
)
# And these another time.
OTHER_TIME = vocabulary("dead delay settling settle wait waiting window offset jitter pause move")
# These say when, and not how long.
MOMENT = vocabulary("stamp stamps timestamp date utc clock since arrival tag tags uhrzeit unix epoch")
START = vocabulary("start started begin beginn anfang debut from")
STOP = vocabulary("stop stopped end ended finish finished ende fin to")
# A column with one of these has no role, whatever else its name says.
CLOCK = vocabulary(
    "stamp timestamp date elapsed start end stop clock window delay dead tag since utc arrival"
)
# Any of these makes a column a possible duration, whatever else its name says.
TIME_WORDS = (
    (TIME | ANY_TIME | COUNTING | TIME_UNITS.keys())
    - SHORT_UNITS
    - vocabulary("t int count zahl zaehl comptage tor")
) | vocabulary("tau τ δt period elapsed timer stopwatch timing durations exposures duracion 時間")
# Compounds and inflections, and a "durée" whose accent was garbled.
TIME_STEM = re.compile(r"^du+r(?!ing)|dauer|belicht|interval|sekund|second[es]|..(?:time|zeit)$|^time..")
# Arrays under these names are loaded with the effects.
TIME_NAMES = vocabulary("time times duration durations integration_time exposure exposure_time")
# These may weigh projectors as a duration does.
WEIGHTS = vocabulary(
    "length weight intensity shots trials pulses repeats sweeps runs samples bins efficiency norm "
    "normalisation normalization"
)
WEIGHT_STEM = re.compile(r"wiederhol|repetition")
TEMPERATURE_UNITS = vocabulary("° c k")

# Figures and rows that are no raw counts

TOTAL = re.compile(
    r"(?:grand |sub)?(?:totals?|sum|summe|gesamt(?:ergebnis|summe)?|somme|σ)(?: (?:of )?counts| général)?\W*",
    re.IGNORECASE,
)
ERRORS = vocabulary("err error errors sigma std stdev sem uncertainty unc")
DERIVED = (RATE | CLOCK) | vocabulary(
    "acc accidental accidentals random dark background bg net corrected expected fit err error sigma std "
    "time ratio efficiency norm normalised normalized"
)
# A column or a title with one of these may tell several experiments apart.
PREPARATION = vocabulary(
    "state phase sample input prepared target source dataset experiment delay zustand etat probe echantillon "
    "phi psi φ ψ bell ghz herald heralded heralding"
)
# These are set before the shots too, and may be all that the rows of one run differ in.
PARAMETER = vocabulary("power pump temperature voltage distance")
# These only number the repeats of one experiment.
RUN = INDEX | vocabulary("run batch block round repeat repetition rep iteration job")
# Added to the counts, a background changes the state, and a sum or a model overstates the confidence.
FOREIGN = vocabulary(
    "background backgrounds bg bkg dark darks darkcounts accidental accidentals noise blocked untergrund "
    "hintergrund dunkel dunkelzahlungen dunkelzahlrate zufallige fond bruit obscurite fortuites accidentelles "
    "total totals sum summe somme mean average avg mittelwert moyenne expected theory theoretical theorie ideal "
    "simulated simulation fit fitted corrected mitigated subtracted net singles error errors err std "
    "uncertainty"
)
RATE_UNIT = re.compile(r"(?i)[(\[]?(?:k?cps|k?hz|(?:1|counts?|cts|coinc\w*)?/s(?:ec)?)[)\]]?[,;.]?")
TITLE_FILLER = vocabulary("in all are the values given as")
# A title with one of each of the first two, and none of the third, says that the counts were corrected.
BACKGROUND_STEM = re.compile(
    r"accident|acc$|background|bk?g$|darks?$|zufall|untergrund|fortuit|readout|spam$"
)
SUBTRACTED = vocabulary(
    "corr corrected correction subtracted subtraction removed mitigated mitigation abgezogen korrigiert "
    "mit net sub quasi unfolded zne rem mthree"
)
DENIAL = vocabulary("no not non without before raw off false none disabled nicht ohne keine sans pas")
# With these and no other words, a remark on any of those is a name for it.
NAMING = COUNT | FILLER | vocabulary("run measurement data only pump laser beam with messung mesure d a b")
# What may stand in a row of units, beside anything in brackets.
UNIT_ROW = (
    DEGREES
    | {""}
    | vocabulary("s sec secs seconds ms us μs min - # 1/s rad % counts count cts cps kcps hz khz")
)

# The fields of a JSON record under which programs list its shots.
SINGLE_SHOTS = vocabulary("shots samples memory measurements bitstrings data")
