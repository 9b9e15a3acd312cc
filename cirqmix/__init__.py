"""The fault-tolerant cost of sampling Markov chains, and the circuits that prove it.

The Bloqs are in `cirqmix.bloqs` and their plans in `cirqmix.plans`.
"""

import lazy_loader

__version__ = "0.3.0"

# Importing Qualtran takes seconds, so each name in __init__.pyi is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
