"""The model for a data file given alone."""

from typing import Any

import numpy as np

from ..laws.chloride import fick, weighted_age
from ..readings import Readings
from ..support.errors import InputError, choices
from ..support.units import CARBONATION, DAYS_PER_YEAR, years
from .description import Data, Model
from .distributions import HalfNormal, LogNormal, Uniform
from .histogram import Children, Histogram, Parent
from .noise import Noise
from .parameters import Fixed, Shared, Varying

_PARENT_STATES = 50
_CHILD_STATES = 15
_AGE_FACTOR_STATES = 16
_HIGHEST_AGE_FACTOR = 0.8
_EXPOSURE_AGE = "28d"


def default_model(
    readings: Readings, data: Data, law: str | None = None, exposure_age: str | None = None
) -> Model:
    """Weak priors, scaled to the level of the readings."""
    laws = ("root-time",) if readings.measures == CARBONATION else ("fick", "ageing")
    if (law := law or laws[0]) not in laws:
        raise InputError(
            f'--law: there is no default model of {readings.measures} with the law "{law}". '
            f"{choices(law, laws)} Other laws need a model file."
        )
    if exposure_age is not None and law != "ageing":
        raise InputError("--exposure-age belongs to the ageing law. Drop it, or pass --law ageing.")
    top = _rounded(readings._top, 4)
    if top <= 1e-12:
        raise InputError(
            f"{readings.name}: at least half of the cores have no reading above zero, so there is "
            f"no ingress to fit. Check the {readings.measures} column, or remove those cores."
        )

    def varying(median: float, log_sd: float) -> Varying:
        prior, spread = LogNormal(median=median, log_sd=log_sd), HalfNormal(scale=0.75, upper=2.0)
        return Varying(median=prior, log_sd=spread, per_group=data.group is not None)

    floor = HalfNormal(scale=_rounded(top / 10, 4), lower=_rounded(top / 1000, 4))
    keys: dict[str, Any] = {"law": law, "data": data}
    if readings.measures == CARBONATION:
        rates = readings.used["value"] / readings.used["age"] ** 0.5
        parent = Parent(states=_PARENT_STATES, range=(0.0, _rounded(2 * rates.max(), 2)))
        return Model(
            **keys,
            parameters={"K": varying(_rounded(rates[rates > 0].median(), 4), 1.5)},
            noise=Noise(floor=floor),
            histogram=Histogram(parents={"K": parent}, children=Children(states=_CHILD_STATES)),
        )
    parameters: dict[str, Any] = {"Cs": varying(top, 1.5)}
    parameters["D0" if law == "ageing" else "D"] = varying(1e-12, 2.0)
    parameters["Ci"] = Shared(prior=HalfNormal(scale=_rounded(top / 5, 4)))
    histogram = _histogram(readings)
    if law == "ageing":
        parameters |= _ageing(readings, years(exposure_age or _EXPOSURE_AGE, "--exposure-age"))
        Cs, D = histogram.parents.values()
        n = Parent(states=_AGE_FACTOR_STATES, range=(0.0, _HIGHEST_AGE_FACTOR))
        histogram = histogram.model_copy(update={"parents": {"Cs": Cs, "D0": D, "n": n}})
    noise = Noise(floor=floor, rel=HalfNormal(scale=0.3), nu=4.0)
    return Model(**keys, parameters=parameters, noise=noise, histogram=histogram)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _ageing(readings: Readings, t_ex: float) -> dict[str, Any]:
    """t0 is central in the cores' exposure, so that D0 is near the apparent D whatever n is."""
    ages = readings.used.groupby("core")["age"].mean().to_numpy()
    middle = _HIGHEST_AGE_FACTOR / 2
    less, more = (weighted_age(ages, n=middle + step, t0=1.0, t_ex=t_ex) for step in (-0.25, 0.25))
    t0 = float(np.exp(np.log(less / more).mean() / 0.5))
    return {
        "n": Shared(prior=Uniform(lower=0.0, upper=_HIGHEST_AGE_FACTOR)),
        "t0": Fixed(value=_rounded(t0, 2)),
        "t_ex": Fixed(value=_rounded(t_ex * DAYS_PER_YEAR, 10), unit="d"),
    }


def _histogram(readings: Readings) -> Histogram:
    """Uniform parents from zero to well beyond a rough fit of each core; Ci is 0.

    Upper quantiles set the ranges, so that one flat profile cannot stretch them.
    """
    Cs, D = _rough_fits(readings)
    highest = max(float(np.quantile(Cs, 0.9, method="lower")), readings.used["value"].max())
    fastest = float(np.quantile(D, 0.75, method="lower"))
    return Histogram(
        parents={
            "Cs": Parent(states=_PARENT_STATES, range=(0.0, _rounded(2 * highest, 2))),
            "D": Parent(states=_PARENT_STATES, range=(0.0, _rounded(5 * fastest, 2))),
        },
        children=Children(states=_CHILD_STATES),
        fixed={"Ci": 0.0},
    )


def _rough_fits(readings: Readings) -> tuple[np.ndarray, np.ndarray]:
    """Each core's least-squares Cs and D, with D from a coarse list."""
    used = readings.used
    candidates = np.geomspace(1e-15, 1e-9, 61)
    depth, age, value = (used[name].to_numpy()[:, None] for name in ("depth", "age", "value"))
    shape = fick(depth, age, Cs=1.0, D=candidates)
    core = used["core"].factorize()[0]
    cross, square = np.zeros((2, core.max() + 1, len(candidates)))
    np.add.at(cross, core, shape * value)
    np.add.at(square, core, shape**2)
    Cs = cross / np.maximum(square, 1e-6)
    best = np.argmax(Cs * cross, axis=1)
    return Cs[np.arange(len(best)), best], candidates[best]
