"""What methods are called in front of people, and what our own words mean."""

import re
from typing import Any

Document = dict[str, Any]

#: By the name in the JSON. One that is not here reads well as it is.
_DISPLAY_NAMES = {
    "classical mixing": "plain MCMC",
    "classical mixing, measured": "measured MCMC",
    "classical time average": "MCMC averaging",
    "classical enumeration": "enumeration",
    "parallel tempering, measured": "parallel tempering",
    "amplification from uniform": "amplitude amplification",
    "quantum annealing, restarted for every copy": "quantum simulated annealing",
    "this paper, classical memory": "sample carrying",
    "this paper, quantum memory": "state carrying",
    "this paper, textbook construction": "textbook sample carrying",
    "measuring each quantum proposal": "quantum-enhanced MCMC",
    "any quantum route, at least": "any quantum route",
}
_VERDICT_NAMES = ("winner", "best_quantum", "break_even_quantum", "break_even_classical")

#: A pattern that finds a word, and its meaning.
_TERMS = {
    r"f\(pi|log10 f\b": "f(pi) is the sum of sqrt(pi(x)) over the states, from 1 to sqrt(N).",
    r"C\(pi\)": "C(pi) is the smaller of f(pi) and sqrt(N) / f(pi). It sets the reflections.",
    r"\btold\b": "What an algorithm is told, it gets for free.",
    r"\bherald": "A herald is the measurement that confirms a copy of |pi>.",
    r"\bdoubling\b": "Doubling finds the rounds of amplification by trial; --known gives them.",
    r"\beta\b": "eta is the least squared overlap of neighbouring chains.",
    r"(sample|state) carrying|paper('s)? route": (
        "The paper route is that of Orsucci, Briegel and Dunjko. It carries classical samples, or "
        "a quantum state, from each chain of a sequence to the next."
    ),
    r"plain MCMC|[Cc]lassical mixing": (
        "Plain MCMC, or classical mixing, runs the chain for as long as its gap demands. In "
        "practice a chain often mixes sooner."
    ),
    r"quantum-enhanced MCMC": (
        "Quantum-enhanced MCMC measures each quantum proposal, and accepts it classically."
    ),
    r"reaction depth": "The reaction depth counts the measurements that wait on one another.",
}


def display_name(name: str) -> str:
    return _DISPLAY_NAMES.get(name, name)


def with_display_names(estimate: Document) -> Document:
    """The same document, with a display name beside each method's name."""
    rows = [row | {"display_name": display_name(row["name"])} for row in estimate["alternatives"]]
    if verdict := estimate["verdict"]:
        verdict = verdict | {
            f"{key}_display_name": verdict[key] and display_name(verdict[key])
            for key in _VERDICT_NAMES
        }
    return estimate | {"alternatives": rows, "verdict": verdict}


def meanings(text: str) -> list[str]:
    """Of those of our words that the text uses."""
    return [meaning for pattern, meaning in _TERMS.items() if re.search(pattern, text)]
