"""The job by each route, beside the least that its copies can cost."""

import attrs

from cirqmix.chains.figure import weakest
from cirqmix.errors import InputError
from cirqmix.estimates.assumptions import Assumptions
from cirqmix.estimates.job_steps import Planned, Stage
from cirqmix.estimates.request import Request
from cirqmix.estimates.result import RouteCost
from cirqmix.options.algorithm import ROUTES
from cirqmix.plans.numbers import Real, as_number, precise, round_up
from cirqmix.plans.preparation import plan_preparation
from cirqmix.protocols.costs.success_odds import RIVAL_SECONDS


class RouteTable:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._heralds: Real = 0
        self._rows = {route: RouteCost(route, 0, None, "computed") for route in ROUTES}

    def add(self, stage: Stage, own: Planned) -> None:
        request, implemented = self._request, own.now.implemented
        error = implemented.working_error(request.error)
        method = implemented.filter_method(request.method)
        plain = plan_preparation(gap=implemented.gap, overlap=1, error=error, method=method)
        self._heralds += request.copies * plain.herald.walk_calls
        for route, row in self._rows.items():
            if row.problem:
                continue
            settings, planned = request, own
            if route != request.route:
                settings = attrs.evolve(
                    request, route=route, known=request.known or route != "paper"
                )
                try:
                    planned = stage.plan(settings, RIVAL_SECONDS)
                except InputError as problem:
                    reason = str(problem).removeprefix(f"{stage.now.chain.name}: ")
                    self._rows[route] = RouteCost(route, problem=reason)
                    continue
            rests_on = Assumptions(settings)
            rests_on.add(stage.now, planned)
            calls = row.walk_calls + precise(planned.expected.walk_calls)
            self._rows[route] = RouteCost(
                route, calls, None, weakest(str(row.label), rests_on.mean_label)
            )

    def rows(self) -> list[RouteCost]:
        return [
            row
            if row.problem
            else attrs.evolve(
                row,
                walk_calls=round_up(row.walk_calls),
                heralds=as_number(row.walk_calls / self._heralds),
            )
            for row in self._rows.values()
        ]
