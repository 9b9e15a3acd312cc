"""A job in closing heralds, which are the least that its copies can cost by any route."""

from cirqmix.chains.interface import AnyChain
from cirqmix.estimates.formula_names import Names
from cirqmix.estimates.gate_costs import Pricer
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import Cost
from cirqmix.plans.numbers import Real, precise
from cirqmix.protocols.costs.attempt_counts import Bill
from cirqmix.protocols.implemented import ImplementedChain
from cirqmix.protocols.planning import plan_attempt
from cirqmix.protocols.target import Knowledge, Target
from cirqmix.protocols.tuning import Tuning


def heralds_cost(chain: AnyChain, gap: Real, request: Request, heralds_a_copy: Real = 1) -> Cost:
    """At this gap, whatever the chain's own is. The walk is built and counted."""
    walked = chain.compiled(min(float(request.error) / 10, 5e-4))
    implemented = ImplementedChain(walked.chain, precise(min(gap, 1)), walked.bias)
    target = Target(implemented, None, Knowledge(), Tuning(chain))
    herald = plan_attempt(target, None, 1, implemented.working_error(request.error), request.method)
    bill = Bill()
    bill.add(herald, request.copies * heralds_a_copy)
    return Pricer(request, Names()).stretched(bill, heralds_a_copy)
