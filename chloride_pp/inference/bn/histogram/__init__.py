"""The papers' network: parameters as parents, histograms of the readings as evidence."""

from .bif import write_bif
from .builder import Builder, Place, Samples, description, samples_of
from .fit import fit_histogram, fit_refined, outcome_of
from .joint import Joint
from .network import HistogramNetwork
from .steps import Step, steps, update_group
from .tables import Child

__all__ = [
    "Builder", "Child", "HistogramNetwork", "Joint", "Place", "Samples", "Step", "description",
    "fit_histogram", "fit_refined", "outcome_of", "samples_of", "steps", "update_group",
    "write_bif",
]  # fmt: skip
