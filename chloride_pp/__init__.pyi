from . import papers, plots
from .analysis.check import Check
from .analysis.comparison import Comparison
from .analysis.plan import Plan
from .analysis.ranking import Ranking
from .api import (
    benchmark,
    compare,
    export_bif,
    fit,
    lsq,
    model_file,
    read,
    reproduce,
    simulate,
)
from .benchmarking import Benchmark
from .forecast_api import check, plan, predict
from .inference.least_squares import LeastSquares
from .laws import erfc, exp, log
from .model import (
    Batch,
    Beta,
    Bias,
    ChildRange,
    Children,
    Covariate,
    Data,
    Distribution,
    Fixed,
    HalfNormal,
    Histogram,
    LimitState,
    LogNormal,
    MeasuredCover,
    Model,
    Noise,
    NoiseCurve,
    Normal,
    Parent,
    Shared,
    Simulation,
    Uniform,
    Varying,
)
from .papers.ledger import Ledger
from .pymc_api import from_draws, pymc_model
from .readings import Readings
from .report.tabulation import tables
from .result import PriorForecast, Result, load
from .setup.sources import load_model
from .support.errors import InputError
from .support.version import __version__

__all__ = [
    "Batch", "Benchmark", "Beta", "Bias", "Check", "ChildRange", "Children", "Comparison",
    "Covariate", "Data", "Distribution", "Fixed", "HalfNormal", "Histogram", "InputError",
    "LeastSquares", "Ledger", "LimitState", "LogNormal", "MeasuredCover", "Model", "Noise",
    "NoiseCurve", "Normal", "Parent", "Plan", "PriorForecast", "Ranking", "Readings", "Result",
    "Shared", "Simulation", "Uniform", "Varying", "__version__", "benchmark", "check", "compare",
    "erfc", "exp", "export_bif", "fit", "from_draws", "load", "load_model", "log",
    "lsq", "model_file", "papers", "plan", "plots", "predict", "pymc_model", "read", "reproduce",
    "simulate", "tables",
]  # fmt: skip
