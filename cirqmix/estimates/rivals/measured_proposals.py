"""Layden et al.: measure after each quantum proposal, and accept or reject it classically.

It needs no coin and no coherence from step to step, but its steps go as 1 / gap.
"""

from cirqmix.estimates.counting import count
from cirqmix.estimates.job_steps import Stage
from cirqmix.estimates.result import Cost
from cirqmix.estimates.rivals.classical_mixing import mixing_share
from cirqmix.estimates.rivals.of_means import average_along
from cirqmix.estimates.rivals.rival import Rival, Share
from cirqmix.estimates.run_chain import own_chain
from cirqmix.models.ising_chain import has_temperature
from cirqmix.models.moves.proposals.proposal_move import proposal_move
from cirqmix.plans.budget import ErrorBudget

_TOLD = (
    "The chain that measures each quantum proposal runs on the same machine as the walk, and its "
    "classical work is free."
)


class MeasuredProposals(Rival):
    name, quantum, breaks_even = "measuring each quantum proposal", True, False

    def cost(self, stage: Stage) -> Share | None:
        subject, chain = stage.now, stage.now.chain
        move = proposal_move(chain)
        if not (has_temperature(chain) and move) or move.is_classical:
            return None
        if subject.goal:
            _, share = average_along(stage, own_chain(subject))
        else:
            share = mixing_share(stage, own_chain(subject))
        # The chain forgets an error in its proposal within a relaxation time.
        allowed = ErrorBudget(subject.request.error).synthesis * subject.planned_gap
        proposal = move.proposal(chain.model, self.request.compilation)
        counts = count(proposal, synthesis_error=allowed)
        # The next proposal waits for this one's measurement.
        depth = counts.reaction_depth + 1
        gates = Cost(1, 0, counts.toffoli, counts.t, counts.qubits, depth, counts.cliffords)
        return Share(share.steps, share.label, (_TOLD,), None, share.relative_error, gates=gates)
