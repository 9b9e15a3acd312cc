"""A chain's heralded preparation as a Bloq."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from qualtran import Bloq

from cirqmix.chains.chain import Chain, check_chain
from cirqmix.engines.compiling import Compiler, needed_angle_bits
from cirqmix.errors import InputError
from cirqmix.plans.option_fields import checked_option
from cirqmix.protocols.implemented import implement
from cirqmix.protocols.own_walk import OwnWalk, walked_by
from cirqmix.protocols.planning import plan_ladder
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import Knowledge, Target, aim_at, state_index
from cirqmix.protocols.tuning import Tuning


def heralded_preparation(
    chain: Chain,
    *,
    error: float = 1e-3,
    method: str = "tuned",
    compilation: str = "rotations",
    known: bool = False,
    overlap: float | None = None,
    start: int | str | None = None,
    gap: float | None = None,
    walk: OwnWalk = None,
) -> Bloq:
    """Build one attempt at a chain's |pi>, as a `HeraldedPreparation`.

    By default it is planned for the overlap 1 / N, which every chain has. That is the attempt
    with which doubling ends, and it succeeds more often than not.

    Args:
        chain: The chain. It is made lazy where that is cheaper.
        error: The trace distance allowed between the accepted state and |pi>.
        method: "tuned" or "textbook".
        compilation: "rotations", which has few qubits, or "qrom", which has few T gates.
        known: Plan for the true overlap, computed from pi.
        overlap: A lower bound on |<start|pi>|^2 to plan for.
        start: A basis state to start from instead of the uniform superposition.
        gap: A lower bound on the gap, to use instead of the computed one.
        walk: As for `sample`. `compilation` then has nothing to compile.
    """
    checked_option("compilation", compilation)
    settings = Settings(error=error, method=method, known=known)
    given = {"gap": gap, "start": start, "overlap": overlap}
    target = circuit_target(walked_by(check_chain(chain), walk), settings, given)
    error = target.implemented.working_error(settings.error)
    attempt = plan_ladder(target, error, method).attempts[-1]
    angle_bits = needed_angle_bits([attempt]) if compilation == "qrom" else None
    return Compiler(angle_bits).attempt(attempt)


def circuit_target(chain: Chain, settings: Settings, options: Mapping[str, Any]) -> Target:
    """Like `aim_at`, but a model too large to list is taken at the user's word."""
    gap, start, overlap = options["gap"], options["start"], options["overlap"]
    if check_chain(chain).is_listed:
        return aim_at(chain, settings, gap=gap, start=start, overlap=overlap)
    lacks_gap = gap is None and not chain.has_known_gap
    if settings.known or lacks_gap or (start is not None and not overlap):
        raise InputError(
            f"{chain.name} is too large for pi or the gap to be computed. Give a gap, and an "
            "overlap if you know one or set a start, instead of the known variant."
        )
    implemented = implement(chain, error=settings.error, method=settings.method, gap=gap)
    index = None if start is None else state_index(chain, start)
    knowledge = Knowledge(index, overlap or Fraction(1, chain.states))
    return Target(implemented, None, knowledge, Tuning(chain, gap, simulates=False))
