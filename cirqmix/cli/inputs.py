"""A command's inputs, and what it says about them on standard error."""

from argparse import Namespace
from collections.abc import Iterable, Iterator

from cirqmix.chains.chain import Chain
from cirqmix.chains.measuring import Measuring
from cirqmix.cli import idle_flags
from cirqmix.cli.progress import show_progress, show_status, tell
from cirqmix.models.model import Model
from cirqmix.models.schedule import resolve_betas
from cirqmix.options import pick
from cirqmix.options.inputs import READING
from cirqmix.readers.loading import chain_at, read
from cirqmix.reports.formatting import condensed


class Inputs:
    """Reads every input at once, but makes a model's chains only as they are needed."""

    def __init__(self, arguments: Namespace) -> None:
        self._rule = arguments.acceptance, arguments.move
        reading = pick(vars(arguments), READING)
        self.sources = [
            read(name, arguments.kind, expect_model=arguments.beta is not None, **reading)
            for name in arguments.inputs
        ]
        self._told: set[str] = set()
        self.notes = [f"{s.name}: {note}" for s in self.sources for note in getattr(s, "notes", ())]
        self._said_of_models: list[tuple[str, str]] = []
        self.tell(self.notes)
        self._said_of_models = [
            (s.name, note) for s in self.sources if isinstance(s, Model) for note in s.notes
        ]
        seconds, seed = (vars(arguments).get(name) for name in ("measure_time", "seed"))
        self.measuring = Measuring(seconds, seed or 0, show_status)
        self._pairs = [
            (s, beta)
            for s in self.sources
            for beta in resolve_betas(s, arguments.beta, arguments.eta, self.measuring)
        ]
        self.tell(self.measuring.failures)
        self._arguments, self._idle_flags = arguments, set[str]()
        self.tell_idle(idle_flags.of_inputs(arguments, self.sources))
        self.tell_idle(idle_flags.of_job(arguments, self.sources, len(self)))

    def tell_idle(self, idle: Iterable[idle_flags.Idle]) -> None:
        """Of those that the user set, each with its first reason."""
        for names, reason in idle:
            for name in names:
                if idle_flags.is_set(self._arguments, name) and name not in self._idle_flags:
                    self._idle_flags.add(name)
                    tell(f"note: --{name.replace('_', '-')} has no effect: {reason}.")

    def tell(self, notes: Iterable[str], *, condense: bool = False) -> None:
        """Say each note once, on standard error."""
        fresh = []
        for note in notes:
            # Every chain of a model carries the model's notes.
            is_inherited = any(
                note.startswith(name) and note.endswith(text) for name, text in self._said_of_models
            )
            if note not in self._told and not is_inherited:
                self._told.add(note)
                fresh.append(note)
        for note in condensed(fresh) if condense else fresh:
            tell(f"note: {note}")

    def __len__(self) -> int:
        return len(self._pairs)

    def chains(self) -> Iterator[Chain]:
        return (chain_at(source, beta, *self._rule) for source, beta in self._pairs)

    def with_progress(self) -> Iterator[Chain]:
        for index, chain in enumerate(self.chains(), 1):
            show_progress(index, len(self), chain.name, is_done=False)
            yield chain
