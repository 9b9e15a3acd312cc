"""The options that describe the machines."""

from cirqmix.options.option import Option, Range, Unchosen
from cirqmix.options.parsing import parse_float, parse_whole

_SECONDS = parse_float, Range("float", 1e6), "SECONDS"

#: Each is a module of `cirqmix.hardware`, with `_` for `-`, that defines the class `Layouts`.
ARCHITECTURES = ("ccz-factory", "cultivation")

HARDWARE = (
    Option(
        "architecture", "how magic states are made and used", "ccz-factory", choices=ARCHITECTURES
    ),
    # The limit is the surface code's threshold.
    Option("physical_error", "of a physical gate", 1e-3, parse_float, Range("float", 0.01), "P"),
    Option("cycle_time", "of the surface code", 1e-6, *_SECONDS),
    Option(
        "factories",
        "fix the number of magic-state factories, which is otherwise only a first try",
        Unchosen(4),
        parse_whole,
        Range("count", 1),
        "K",
    ),
    Option("reaction_time", "from a measurement to the gate that needs it", 1e-5, *_SECONDS),
    Option(
        "max_qubits",
        "take the fastest layout within this many physical qubits",
        None,
        parse_whole,
        Range("count", 1),
        "Q",
    ),
    Option("failure_budget", "for the whole job", 0.01, parse_float, Range("float", 1), "P"),
    Option("classical_step_time", "of one classical step", 1e-8, *_SECONDS),
    Option(
        "classical_cores", "that share the classical work", 1, parse_whole, Range("count", 1), "K"
    ),
)
