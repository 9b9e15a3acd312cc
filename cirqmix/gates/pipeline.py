"""Bloqs that are a fixed list of other Bloqs, wired by register name."""

import abc
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar, cast

from qualtran import Adjoint, Bloq, BloqBuilder, DecomposeTypeError, Register, Side, SoquetT
from qualtran.resource_counting import SympySymbolAllocator

from cirqmix.gates.graphs import are_inverse
from cirqmix.gates.subroutine import Calls, Soquets, Subroutine, qubit_count, tally
from cirqmix.plans.numbers import Count, largest


class WiredStep(NamedTuple):
    """A Bloq, and the wires that some of its registers go on instead of their namesakes."""

    bloq: Bloq
    renamed: tuple[tuple[str, str], ...] = ()

    def wire(self, register: Register) -> str:
        return dict(self.renamed).get(register.name, register.name)

    def adjoint(self) -> "WiredStep":
        return self._replace(bloq=self.bloq.adjoint())


class Loop(NamedTuple):
    """Steps that are repeated, for diagrams. Their angles may differ from one time to the next."""

    steps: Sequence["WiredStep | Loop"]
    times: Count

    def adjoint(self) -> "Loop":
        return self._replace(steps=undo(self.steps))


_Part = TypeVar("_Part", bound=WiredStep | Loop)


def undo(steps: Sequence[_Part]) -> list[_Part]:
    return [cast(_Part, step.adjoint()) for step in reversed(steps)]


def _undoes(first: WiredStep, last: WiredStep) -> bool:
    return first.renamed == last.renamed and are_inverse(first.bloq, last.bloq)


def outline_of(bloq: Bloq) -> Sequence[WiredStep | Loop] | None:
    """A Bloq's parts with its loops rolled up, or None if it is made of single gates."""
    if isinstance(bloq, Adjoint):
        forward = outline_of(bloq.subbloq)
        return None if forward is None else undo(forward)
    try:
        return bloq._outline() if hasattr(bloq, "_outline") else None
    except DecomposeTypeError:
        return None


def on(bloq: Bloq, **wires: str) -> WiredStep:
    return WiredStep(bloq, tuple(wires.items()))


class Pipeline(Subroutine):
    """Derives its decomposition, call graph and width from one list, so they cannot disagree.

    A wire outside the signature is allocated before its first use and freed after its last.
    """

    @property
    @abc.abstractmethod
    def _steps(self) -> Sequence[Bloq | WiredStep]: ...

    @cached_property
    def _wired_steps(self) -> tuple[WiredStep, ...]:
        return tuple(s if isinstance(s, WiredStep) else WiredStep(s) for s in self._steps)

    def _schedule(self) -> Iterator[tuple[WiredStep, list[str]]]:
        """Each step, with the wires to free after it."""
        steps = self._wired_steps
        last_use = {
            step.wire(reg): i for i, step in enumerate(steps) for reg in step.bloq.signature
        }
        outputs = {register.name for register in self.signature.rights()}
        for index, step in enumerate(steps):
            wires = map(step.wire, step.bloq.signature.rights())
            yield step, [w for w in wires if last_use[w] == index and w not in outputs]

    def _outline(self) -> list[WiredStep]:
        return list(self._wired_steps)

    @cached_property
    def _conjugating(self) -> set[Bloq]:
        """The parts that come only in nested pairs, of which the second undoes the first."""
        try:
            steps = self._outline()
        except DecomposeTypeError:
            return set()
        waiting: list[WiredStep] = []
        pairs: list[set[Bloq]] = []
        unpaired: set[Bloq] = set()
        for step in steps:
            opener = next((k for k in range(len(waiting))[::-1] if _undoes(waiting[k], step)), None)
            if opener is not None:
                pairs.append({waiting[opener].bloq, step.bloq})
                unpaired |= {between.bloq for between in waiting[opener + 1 :]}
                del waiting[opener:]
            elif any(register.side == Side.LEFT for register in step.bloq.signature):
                # It relies on the parts before it, so those are switched with it.
                unpaired |= {part.bloq for part in (*waiting, step)}
                waiting.clear()
            else:
                waiting.append(step)
        unpaired |= {step.bloq for step in waiting}
        while spoilt := [pair for pair in pairs if pair & unpaired]:
            unpaired = unpaired.union(*spoilt)
            pairs = [pair for pair in pairs if pair not in spoilt]
        return set().union(*pairs)

    def _needs_control(self, part: Bloq) -> bool:
        return part not in self._conjugating

    @property
    def _peak_qubits(self) -> Count:
        live = {register.name: register.total_bits() for register in self.signature.lefts()}
        widths = [sum(live.values())]
        for step, freed in self._schedule():
            for register in step.bloq.signature.lefts():
                live.pop(step.wire(register), None)
            widths.append(sum(live.values()) + qubit_count(step.bloq))
            live |= {step.wire(reg): reg.total_bits() for reg in step.bloq.signature.rights()}
            for wire in freed:
                del live[wire]
        return largest(*widths)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> Soquets:
        for step, freed in self._schedule():
            inputs = {
                reg.name: soqs.pop(step.wire(reg))
                if step.wire(reg) in soqs
                else bb.allocate(dtype=reg.dtype)
                for reg in step.bloq.signature.lefts()
            }
            outputs = bb.add_d(step.bloq, **inputs)
            soqs |= {step.wire(reg): outputs[reg.name] for reg in step.bloq.signature.rights()}
            for wire in freed:
                bb.free(soqs.pop(wire))
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Calls:
        return tally(*((step.bloq, 1) for step in self._wired_steps))
