"""Lets a chain be walked by the user's own Bloq."""

import copy
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from cirqmix.chains.chain import Chain, check_chain
from cirqmix.chains.interface import AnyChain
from cirqmix.errors import InputError

if TYPE_CHECKING:
    from qualtran import Bloq

#: One chain's step, or a function from any chain to its step.
OwnWalk: TypeAlias = "Bloq | Callable[[Chain], Bloq] | None"

_Chain = TypeVar("_Chain", bound=AnyChain)


def _is_function(walk: OwnWalk) -> bool:
    from qualtran import Bloq

    return callable(walk) and not isinstance(walk, Bloq)


def walked_by(chain: _Chain, walk: OwnWalk) -> _Chain:
    """The same chain, which is then neither rounded nor made lazy. None leaves it as it is."""
    if walk is None:
        return chain
    from cirqmix.bloqs.walk_interface import checked_walk

    walked = copy.copy(chain)
    if _is_function(walk):
        if chain.is_described:
            raise InputError("a described chain cannot be handed to a function. Give the Bloq.")
        walked.walk_function, walk = walk, walk(check_chain(chain))
    # A described chain is frozen.
    object.__setattr__(walked, "own_walk", checked_walk(walk, chain.states))
    object.__setattr__(walked, "walk_kind", "own")
    return walked


def each_walked_by(chains: Chain | Iterable[Chain], walk: OwnWalk) -> Iterable[Chain]:
    sequence = chains if isinstance(chains, Iterable) else [chains]
    if walk is None:
        return sequence
    if _is_function(walk):
        return (walked_by(check_chain(chain), walk) for chain in sequence)
    listed = list(sequence)
    if len(listed) > 1:
        raise InputError(
            "a Bloq is one chain's walk. Give that chain alone, or a function from a chain to its "
            "Bloq."
        )
    return [walked_by(check_chain(chain), walk) for chain in listed]
