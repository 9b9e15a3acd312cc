"""Lets a chain be walked by the user's own Bloq."""

import copy
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

from cirqmix.chains.chain import Chain, check_chain
from cirqmix.chains.interface import AnyChain
from cirqmix.errors import InputError

if TYPE_CHECKING:
    from qualtran import Bloq

_Chain = TypeVar("_Chain", bound=AnyChain)


def walked_by(chain: _Chain, walk: "Bloq | None") -> _Chain:
    """The same chain, which is then neither rounded nor made lazy. None leaves it as it is."""
    if walk is None:
        return chain
    from cirqmix.bloqs.walk_interface import checked_walk

    walk = checked_walk(walk, chain.states)
    walked = copy.copy(chain)
    # A described chain is frozen.
    object.__setattr__(walked, "own_walk", walk)
    object.__setattr__(walked, "walk_kind", "own")
    return walked


def one_walked_by(chains: Chain | Iterable[Chain], walk: "Bloq | None") -> Chain | Iterable[Chain]:
    if walk is None:
        return chains
    first, *others = chains if isinstance(chains, Iterable) else [chains]
    if others:
        raise InputError("a walk of your own is one chain's. Give that chain alone.")
    return walked_by(check_chain(first), walk)
