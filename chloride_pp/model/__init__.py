"""The model description: parameters, priors and noise, as Python objects and as TOML."""

from .covariates import Covariate
from .description import Data, Model, terms_of, with_data
from .distributions import Beta, Distribution, HalfNormal, LogNormal, Normal, Uniform
from .hierarchy import Hierarchy, Node
from .histogram import ChildRange, Children, Histogram, Parent
from .limit_state import LimitState
from .measured_cover import MeasuredCover
from .noise import Bias, Noise, NoiseCurve
from .parameters import Fixed, Shared, Varying
from .simulation import Batch, Simulation
from .toml import from_toml, to_toml
from .validation import validated

__all__ = [
    "Batch", "Beta", "Bias", "ChildRange", "Children", "Covariate", "Data", "Distribution", "Fixed",
    "HalfNormal", "Hierarchy", "Histogram", "LimitState", "LogNormal", "MeasuredCover", "Model",
    "Node", "Noise", "NoiseCurve", "Normal", "Parent", "Shared", "Simulation", "Uniform", "Varying",
    "from_toml", "terms_of", "to_toml", "validated", "with_data",
]  # fmt: skip
