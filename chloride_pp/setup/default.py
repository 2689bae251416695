"""The plain model for a data file given alone, to which `choices` then adds."""

import numpy as np

from ..laws import LAWS, Law, Role
from ..model import (
    Children,
    Data,
    Fixed,
    HalfNormal,
    Histogram,
    LogNormal,
    Model,
    Noise,
    Parent,
    Shared,
    Uniform,
    Varying,
)
from ..model.completion import central_age
from ..model.parameters import Parameter
from ..readings import Readings
from ..readings.table import typical_peak
from ..support.errors import InputError, choices, need
from ..support.options import OPTIONS
from ..support.units import CARBONATION, DAYS_PER_YEAR, years
from .rough import D_LOG_SD, TYPICAL_D, rough_logs
from .zones import ages_differ

# The priors are our own choice, and wide on purpose. The manual lists them.
_SPREAD = HalfNormal(scale=0.75, upper=2.0)
_PARENT_STATES, _OTHER_PARENT_STATES = 50, 16  # fewer for a third parent, to keep tables small
_CHILD_STATES = 15  # as in Tran et al. (2016)


def default_model(
    readings: Readings, data: Data, name: str | None = None, exposure_age: str | None = None
) -> Model:
    """Weak priors, scaled to the level of the readings. `name` is that of the law."""
    law = _chosen_law(readings.measures, name, exposure_age)
    peak = _rounded(typical_peak(readings), 4)
    if peak <= 1e-12:
        raise InputError(
            f"{readings.name}: at least half of the cores have no reading above zero, so there is "
            f"no ingress to fit. Check the {readings.measures} column, or remove those cores."
        )
    parameters: dict[str, Parameter] = {}
    parents: dict[str, Parent] = {}
    for role, (median, highest) in _varying(readings, peak).items():
        if key := law.name_of(role):
            per_group = data.group is not None
            parameters[key] = Varying(median=median, log_sd=_SPREAD, per_group=per_group)
            parents[key] = Parent(states=_PARENT_STATES, range=(0.0, _rounded(highest, 2)))
    if initial := law.name_of(Role.INITIAL):
        parameters[initial] = Shared(prior=HalfNormal(scale=_rounded(peak / 5, 4)))

    exposed_at = years(exposure_age or OPTIONS["exposure_age"].otherwise, "--exposure-age")
    for key, argument in law.arguments.items():
        if ends := argument.usual_range:
            parameters[key] = Shared(prior=Uniform(lower=ends[0], upper=ends[1]))
            parents[key] = Parent(states=_OTHER_PARENT_STATES, range=ends)
        elif argument.choose:
            ages = readings.used.groupby("core")["age"].mean().to_numpy()
            parameters[key] = Fixed(value=_rounded(argument.choose(ages, exposed_at), 2))
        elif argument.role == Role.EXPOSURE_AGE:
            parameters[key] = Fixed(value=_rounded(exposed_at * DAYS_PER_YEAR, 10), unit="d")
    if law.name_of(Role.TIME_EXPONENT) and ages_differ(readings):
        # K then holds amid the cores' ages, whatever the exponent turns out to be.
        parameters["t0"] = Fixed(value=_rounded(central_age(readings), 2))

    floor = HalfNormal(scale=_rounded(peak / 10, 4), lower=_rounded(peak / 1000, 4))
    noise = Noise(floor=floor, rel=0.0 if law.measures == CARBONATION else HalfNormal(scale=0.3))
    fixed = {initial: 0.0} if initial else {}
    histogram = Histogram(parents=parents, children=Children(states=_CHILD_STATES), fixed=fixed)
    return Model(law=law, data=data, parameters=parameters, noise=noise, histogram=histogram)


def _chosen_law(measures: str, name: str | None, exposure_age: str | None) -> Law:
    need(name, str | None, "a law's name, or put a law of your own in a cp.Model")
    laws = {n: law for n, law in LAWS.items() if law.measures == measures and law.has_default_model}
    if (name := name or next(iter(laws))) not in laws:
        raise InputError(
            f'--law: there is no default model of {measures} with the law "{name}". '
            f"{choices(name, laws)} Other laws need a model file."
        )
    if exposure_age is not None and not laws[name].name_of(Role.EXPOSURE_AGE):
        takers = " or ".join(n for n, law in LAWS.items() if law.name_of(Role.EXPOSURE_AGE))
        raise InputError(
            f"--exposure-age belongs to the {takers} law. Drop it, or pass --law {takers}."
        )
    return laws[name]


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _varying(readings: Readings, peak: float) -> dict[Role, tuple[LogNormal, float]]:
    """For what varies by core: its median's prior, and the top of its parent's range.

    A range runs well beyond a rough fit of each core. Upper quantiles set it, so that one flat
    profile cannot stretch it.
    """
    used = readings.used
    if readings.measures == CARBONATION:
        rates = used["value"] / used["age"] ** 0.5
        median = LogNormal(median=_rounded(rates[rates > 0].median(), 4), log_sd=1.5)
        return {Role.COEFFICIENT: (median, 2 * rates.max())}
    Cs, D = np.exp(rough_logs(readings).to_numpy()).T
    highest = max(float(np.quantile(Cs, 0.9, method="lower")), used["value"].max())
    fastest = float(np.quantile(D, 0.75, method="lower"))
    return {
        Role.SURFACE: (LogNormal(median=peak, log_sd=1.5), 2 * highest),
        Role.COEFFICIENT: (LogNormal(median=TYPICAL_D, log_sd=D_LOG_SD), 5 * fastest),
    }
