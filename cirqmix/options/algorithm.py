"""The options that shape the algorithm and its circuit."""

from cirqmix.options.option import FRACTION, PROBABILITY, Option, Range
from cirqmix.options.parsing import parse_float, parse_gap, parse_real, parse_states, parse_whole

METHODS = ("tuned", "textbook")
COMPILATIONS = ("qrom", "rotations")
ENGINES = ("auto", "cirq", "fast")
#: Each is a file in protocols/routes.
ROUTES = ("paper", "anneal", "ramp", "coarse", "best")
_POSITIVE = Range("count", 1)

GAP = Option("gap", "a lower bound on the gap, or `measure`", None, parse_gap)
SEED = Option("seed", "fixes the random numbers", None, parse_whole, Range("count", 0))
MEASURE_TIME = Option(
    "measure_time",
    "for each measurement of a large model",
    None,
    parse_float,
    Range("float", 1e7),
    "SECONDS",
)
ETA = Option("eta", "the least overlap of neighbouring chains", 0.5, parse_real, FRACTION)
PREPARATION = (
    Option("error", "trace distance a copy", 1e-3, parse_real, PROBABILITY),
    Option("method", "the filters and loops", "tuned", choices=METHODS),
    Option("known", "tell the algorithm f(pi), instead of doubling", False),
    GAP,
    Option("overlap", "a lower bound on |<start|pi>|^2", None, parse_real, FRACTION),
    Option("start", "start here instead of from uniform", metavar="STATE"),
    Option("marked", "the marked states, as in 0,4-7", None, parse_states, metavar="STATES"),
    ETA,
)
RAMP_STEPS = Option("ramp_steps", "the length of a ramp", None, parse_whole, _POSITIVE, "T")
PROTOCOL = (
    Option("route", "how a copy is made; best takes the cheapest", "paper", choices=ROUTES),
    RAMP_STEPS,
    Option("copies", "samples of each chain", 1, parse_whole, _POSITIVE),
    Option("memory", "what one chain hands on", "classical", choices=("classical", "quantum")),
    Option("failure", "the chance that a step needs recovery", 1e-6, parse_real, PROBABILITY),
)
ENGINE = Option("engine", "auto runs Cirq where that takes seconds", "auto", choices=ENGINES)
MEASURING = (SEED, MEASURE_TIME)
TEMPERING = Option("tempering", "run and time parallel tempering, even if it need not win", False)
MEAN = (
    Option(
        "observable", "energy, magnetization, abs-magnetization, marked, or a file", metavar="O"
    ),
    Option("precision", "of the mean, in its units", None, parse_float, metavar="EPS"),
    Option(
        "confidence", "that the mean is that precise", 0.95, parse_float, Range("float", 1), "P"
    ),
)
WALK = Option(
    "walk", "your own walk step: a Bloq, or a function from a chain to one", metavar="MODULE:NAME"
)
CIRCUIT = (
    Option("compilation", "few T gates, or few qubits", "qrom", choices=COMPILATIONS),
    Option("angle_bits", "override qrom's precision", None, parse_whole, _POSITIVE, "B"),
)
DESCRIPTION = (
    Option("states", "without INPUT: the size, such as 2^256", None, parse_whole, metavar="N"),
    Option("f", "f(pi); without it, measured or the worst", None, parse_real),
    Option("marked_count", "without INPUT: the marked states", None, parse_whole, metavar="M"),
    Option("marked_weight", "their probability under pi", None, parse_real, metavar="MU"),
    Option("walk_toffoli", "without INPUT: your own walk step", None, parse_whole, metavar="T"),
    Option("walk_qubits", "its qubits, if not 2 log2 N", None, parse_whole, metavar="Q"),
    Option("ramp_success", "the chance that a ramp succeeds", None, parse_real, FRACTION, "P"),
    Option("mid_sequence", "cost the chain as a step in a running sequence", False),
    Option("position", "chains before a mid-sequence step", 100, parse_whole, _POSITIVE),
)
