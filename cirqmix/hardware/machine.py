"""The assumed machines, and what a job takes on them."""

import attrs

from cirqmix.plans.option_fields import AS_OPTION, checked_float, from_options


@attrs.frozen(kw_only=True, field_transformer=from_options)
class Hardware:
    """The machines that the costs are turned into time on. Every figure is an assumption.

    Args:
        physical_error: The error of a physical gate. The surface code's threshold is 0.01.
        cycle_time: The seconds that one surface-code cycle takes.
        factories: The magic-state factories that work side by side. If it is not given, the
            layout is the fastest that is no larger than one with four.
        failure_budget: The chance that a logical fault spoils the job.
        classical_step_time: The seconds that one classical step of the chain takes.
        architecture: "ccz-factory" distils magic states and uses one at a time. "cultivation"
            cultivates them, and uses as many at once as the circuit and the routing allow.
        reaction_time: The seconds from a measurement to a gate that depends on its outcome.
        max_qubits: Report the fastest layout within this many physical qubits, whatever
            `factories` says.
        classical_cores: The cores among which a classical method shares what can be shared.
    """

    physical_error: float = AS_OPTION
    cycle_time: float = AS_OPTION
    factories: int = AS_OPTION
    failure_budget: float = AS_OPTION
    classical_step_time: float = AS_OPTION
    architecture: str = AS_OPTION
    reaction_time: float = AS_OPTION
    max_qubits: int | None = AS_OPTION
    classical_cores: int = AS_OPTION

    def __attrs_post_init__(self) -> None:
        checked_float("factories", self.factories, 1e6)
        checked_float("classical_cores", self.classical_cores, 1e15)
        if self.max_qubits is not None:
            checked_float("max_qubits", self.max_qubits, 1e100)


@attrs.frozen
class Physical:
    """A job on the surface code. The figures are None if no modelled layout suffices.

    Attributes:
        qubits: Physical qubits: data, routing and factories.
        seconds: The running time.
        code_distance: Of the data qubits.
        factory_distances: Of each level of cultivation or distillation, the CCZ level last.
        failure: The modelled chance of a logical fault.
        problem: Why there are no figures, if there are none.
        factories: The magic-state factories that work side by side.
        limited_by: What sets the time: "magic states", "reaction time" or "Clifford routing".
    """

    qubits: int | None = None
    seconds: float | None = None
    code_distance: int | None = None
    factory_distances: tuple[int, ...] | None = None
    failure: float | None = None
    problem: str | None = None
    factories: int | None = None
    limited_by: str | None = None
