"""A chain's heralded preparation as a Bloq."""

from qualtran import Bloq

from cirqmix.chains.chain import Chain
from cirqmix.engines.compiling import Compiler, needed_angle_bits
from cirqmix.plans.numbers import check_choice
from cirqmix.plans.transition_tables import COMPILATIONS
from cirqmix.protocols.planning import plan_ladder
from cirqmix.protocols.sampler import check_simulable
from cirqmix.protocols.settings import Settings
from cirqmix.protocols.target import aim_at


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
    """
    check_simulable(chain)
    check_choice("compilation", compilation, COMPILATIONS)
    settings = Settings(error=error, method=method, known=known)
    target = aim_at(chain, settings, gap=gap, start=start, overlap=overlap)
    error = target.implemented.working_error(settings.error)
    attempt = plan_ladder(target, error, method).attempts[-1]
    angle_bits = needed_angle_bits([attempt]) if compilation == "qrom" else None
    return Compiler(angle_bits).attempt(attempt)
