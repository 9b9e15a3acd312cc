"""The paper's subroutines as Qualtran Bloqs.

Each decomposes to Qualtran's gates, has counts that never unroll it, and equals its pickled copy.
Inside a Bloq, chains compare by their `fingerprint()`. A symbolic `angle_bits` gives upper bounds
on the counts.

A unitary one has an adjoint, and takes `controlled()` with any `CtrlSpec`. Parts that a later part
undoes get no control, so a reflection pays for one only at its phase. The qubits of a controlled
Bloq are an upper bound.

Qualtran's `assert_equivalent_bloq_counts` passes with splits, joins and allocations ignored. Where
a call graph has one symbol for many angles, as past eight rounds of amplification, the angles have
to be generalised too. Qualtran's `show_bloq` and `show_call_graph` work, but unlike `cirqmix.draw`
they need a system Graphviz.
"""

import lazy_loader

# The public names are in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
