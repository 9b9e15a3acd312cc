"""Runs a finite sequence to its end, through any number of interruptions."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from cirqmix.chains.chain import Chain
from cirqmix.errors import InputError
from cirqmix.protocols.journal import Journal
from cirqmix.protocols.sampler import Sampler, with_last_flag

_KIND = "cirqmix sample checkpoint"


class CheckpointedRun:
    """A sampler with its inputs, and optionally a checkpoint file that it continues.

    Args:
        chains: Gives the sequence afresh each time it is called.
        sampler_options: The arguments of `Sampler`.
        step_options: The arguments of `Sampler.step`, the same for every chain.
        checkpoint: The file to continue and to add to.
    """

    def __init__(
        self,
        chains: Callable[[], Iterable[Chain]],
        sampler_options: dict[str, Any],
        step_options: dict[str, Any],
        checkpoint: Path | None = None,
    ) -> None:
        self._chains, self._step_options = chains, step_options
        self._journal = checkpoint and Journal(checkpoint, _KIND, ("step", "sampler"))
        saved = next(self._journal.records(), None) if self._journal else None
        if saved and sampler_options["seed"] is None:
            sampler_options = sampler_options | {"seed": saved.get("seed")}
        self.sampler = Sampler(**sampler_options)
        self._description = {
            **self.sampler.checkpoint()["options"],
            **step_options,
            "chains": [chain.fingerprint() for chain in chains()] if checkpoint else None,
        }
        self._checkpoint = checkpoint
        self._check_is_ours(saved)

    def _check_is_ours(self, saved: dict[str, Any] | None) -> None:
        if not saved:
            return
        # A release that lacked an option ran as its default does.
        job = Sampler().checkpoint()["options"] | saved
        changed = [key for key, value in self._description.items() if job.get(key) != value]
        if changed == ["chains"] and self._has_same_chains(saved):
            self._description["chains"] = saved["chains"]
        elif changed:
            raise InputError(
                f"{self._checkpoint} is the checkpoint of a run with other {', '.join(changed)}. "
                "It is untouched; repeat that run's command, or name another file."
            )

    def _has_same_chains(self, saved: dict[str, Any]) -> bool:
        digests = saved.get("chains")
        if not isinstance(digests, list) or len(digests) != len(self._description["chains"]):
            return False
        pairs = zip(self._chains(), digests, strict=True)
        return all(chain._has_fingerprint(digest, saved) for chain, digest in pairs)

    def steps(self) -> Iterator[dict[str, Any]]:
        """Every step's `to_dict`, the saved ones first."""
        with self._journal.locked() if self._journal else contextlib.nullcontext():
            yield from self._steps()

    def _steps(self) -> Iterator[dict[str, Any]]:
        sequence = with_last_flag(self._chains())
        if self._journal:
            records, latest = self._journal.records(), None
            # Another run may have begun the file before we had the lock.
            saved = next(records, None)
            self._check_is_ours(saved)
            for record, (chain, _) in zip(records, sequence, strict=False):
                latest = record["sampler"], chain
                yield record["step"]
            self._journal.drop_torn_line()
            if latest:
                self.sampler = Sampler.resume(*latest)
            elif not saved:
                self._journal.start(self._description)
        for chain, last in sequence:
            step = self.sampler.step(chain, last=last, **self._step_options).to_dict()
            if self._journal:
                self._journal.add(step=step, sampler=self.sampler.checkpoint())
            yield step
