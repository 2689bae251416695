"""One synthetic survey, and a family of models for it in which each has one more unknown.

Every model has a median and a spread for two parameters that vary over cores, and the floor of the
noise. Those are five unknowns. A smaller model holds the further ones at fixed values.
"""

from dataclasses import replace

from ..laws import LAWS
from ..model import (
    Batch,
    Bias,
    Data,
    Fixed,
    HalfNormal,
    LogNormal,
    Model,
    Noise,
    Normal,
    Shared,
    Simulation,
    Uniform,
    Varying,
    to_toml,
)
from ..model.survey import simulate_survey
from .subject import Subject

NAME = "nested-models"
"""Stands for the family where a source is expected."""

_FEWEST = 5
_FURTHER = ("noise_rel", "Ci", "n", "nu", "bias[B]", "bias[C]", "bias[D]")  # in the order of entry
_OPERATORS = "ABCD"  # the first is the reference

# Our choice, of the order of a marine bridge's values in % of concrete.
_TRUTH = {
    "Cs_median": 0.4, "Cs_log_sd": 0.3, "D0_median": 5e-12, "D0_log_sd": 0.4, "noise_floor": 0.008,
    "noise_rel": 0.05, "Ci": 0.01, "n": 0.3, "nu": 4.0,
    "bias[B]": 0.005, "bias[C]": -0.005, "bias[D]": 0.002,
}  # fmt: skip
_LAYOUT = Simulation(
    batches=(Batch(cores=6, age=5.0), Batch(cores=6, age=20.0)),  # two ages identify the age factor
    depths=(5, 10, 15, 20, 30, 40, 55, 75),
)


def subject(unknowns: int, seed: int) -> Subject:
    """The largest model makes the readings, and the operators take them in turn."""
    smallest = _model(()).model_copy(update={"simulation": _LAYOUT})
    layout = simulate_survey(smallest, None, 0).readings
    table = layout.table
    turn = (table["core"].factorize()[0] + table.index) % len(_OPERATORS)
    layout = replace(layout, table=table.assign(operator=[_OPERATORS[i] for i in turn]))
    largest = _model(_FURTHER).model_copy(update={"simulation": Simulation(truth=_TRUTH)})
    readings = simulate_survey(largest, layout, seed).readings
    further = _FURTHER[: unknowns - _FEWEST]
    # An operator without a bias counts as the reference.
    own = readings.table["operator"].map(lambda o: o if f"bias[{o}]" in further else _OPERATORS[0])
    readings = replace(readings, table=readings.table.assign(operator=own))
    return Subject(f"{NAME}/{unknowns}-unknowns", to_toml(_model(further)), readings, True, _TRUTH)


def _model(further: tuple[str, ...]) -> Model:
    spread = HalfNormal(scale=0.5, upper=2.0)
    shared = {
        "Ci": Shared(prior=HalfNormal(scale=0.05)),
        "n": Shared(prior=Uniform(lower=0.0, upper=0.8)),
    }
    parameters: dict[str, Fixed | Shared | Varying] = {
        "Cs": Varying(median=LogNormal(median=0.4, log_sd=1.0), log_sd=spread),
        "D0": Varying(median=LogNormal(median=5e-12, log_sd=1.5), log_sd=spread),
        "t0": Fixed(value=28.0, unit="d"),
        "t_ex": Fixed(value=28.0, unit="d"),
    }
    for name, unknown in shared.items():
        parameters[name] = unknown if name in further else Fixed(value=_TRUTH[name])
    bias = Bias(prior=Normal(mean=0.0, sd=0.02), reference=_OPERATORS[0])
    noise = Noise(
        floor=HalfNormal(scale=0.04, lower=0.0004),
        rel=HalfNormal(scale=0.2) if "noise_rel" in further else _TRUTH["noise_rel"],
        nu=Uniform(lower=2.0, upper=20.0) if "nu" in further else _TRUTH["nu"],
        bias=bias if "bias[B]" in further else None,
    )
    return Model(
        law=LAWS["ageing"], data=Data(unit="% concrete"), parameters=parameters, noise=noise
    )
