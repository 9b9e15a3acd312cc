# The public names. This list is `cirqmix.__all__`.
from . import bloqs as bloqs
from . import plans as plans
from .chains.chain import Chain as Chain
from .engines.bare_walk import walk_distribution as walk_distribution
from .engines.circuit import BloqCircuit as BloqCircuit
from .engines.circuit import to_cirq as to_cirq
from .engines.sparse_simulator import SparseSimulator as SparseSimulator
from .errors import InputError as InputError
from .estimates.counting import Counts as Counts
from .estimates.counting import count as count
from .estimates.estimate import estimate as estimate
from .estimates.result import Estimate as Estimate
from .gates.counting.cost_keys import CliffordCount as CliffordCount
from .gates.counting.cost_keys import ReactionDepth as ReactionDepth
from .hardware.machine import Hardware as Hardware
from .models.ising import IsingModel as IsingModel
from .models.listed import ListedModel as ListedModel
from .models.polynomial import PolynomialModel as PolynomialModel
from .protocols.algorithms import prepare as prepare
from .protocols.algorithms import prepare_from_samples as prepare_from_samples
from .protocols.algorithms import prepare_from_uniform as prepare_from_uniform
from .protocols.encoding import encode_observable as encode_observable
from .protocols.mean import Mean as Mean
from .protocols.mean import mean as mean
from .protocols.preparation import heralded_preparation as heralded_preparation
from .protocols.sampler import Sampler as Sampler
from .protocols.sampler import sample as sample
from .protocols.step import Step as Step
from .readers.loading import load as load
from .readers.loading import load_model as load_model
from .reports.drawing import draw as draw
from .verification.verify import verify as verify

__version__: str
