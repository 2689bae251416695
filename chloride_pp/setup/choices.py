"""The one step that chooses the model from what the file shows. Both back-ends get its result.

Each choice is made only where its option is not given, and each is recorded with its reason.
"""

from collections.abc import Mapping
from typing import Any

from ..laws import Role
from ..laws.apparent import APPARENT
from ..laws.chloride import FICK
from ..model import Covariate, Fixed, Hierarchy, LogNormal, Model, Normal, Shared
from ..model.assumed import Assumed, Choice
from ..model.assumptions import ROLES
from ..model.columns import names_of_columns, zone_of_cores
from ..readings import Readings
from ..support.errors import listed
from ..support.units import CARBONATION
from .acceleration import IN_AIR
from .background import backgrounds, usual_content
from .convection import BELOW_THE_PEAK
from .zones import ages_differ, find_zones

MODEL_ERROR = 0.5
"""Its log-sd, from real series of carbonation: `benchmarks/carbonation_series.py`."""

# Each prior is the mean and sd between measured series. The manual gives their sources. A negative
# ageing exponent is allowed, since a D that rises with age must not be forced to stand still.
_EXPONENTS = {
    "ageing": (Normal(mean=0.31, sd=0.21, lower=-0.5, upper=0.9), "how D falls with age"),
    "build_up": (Normal(mean=0.29, sd=0.18, lower=0.0, upper=1.0), "how Cs rises with age"),
    "exponent": (Normal(mean=0.5, sd=0.13, lower=0.1, upper=1.0), "the front's power of time"),
}
_UNCHANGING = {"ageing": 0.0, "build_up": 0.0, "exponent": 0.5}


def choose(model: Model, readings: Readings, options: Mapping[str, Any]) -> tuple[Model, Assumed]:
    """`model` is the plain default one, with the `options` applied."""
    given = {name for name, value in options.items() if value is not None}
    seeks_zones, made = not options.get("covariate"), {}
    if seeks_zones and (choice := _zones(model := _with_zones(model, readings), readings)):
        made["covariate"] = choice
    if ages_differ(readings) and options.get("law") != FICK.name:
        for option in _open_exponents(model, given):
            model = _with_unknown(model, ROLES[option], _EXPONENTS[option][0], _UNCHANGING[option])
            made[option] = _exponent(option, readings)
    name = model.law.name_of(Role.INITIAL)
    if name and "initial" not in given and backgrounds(readings).isna().all():
        usual = usual_content(readings)
        model = model.with_prior(name, Normal(mean=usual, sd=usual / 2, lower=0.0))
        made["initial"] = usual_initial(readings, "about ")
    if model.data.co2 and "co2" not in given:
        made["co2"] = _acceleration(readings)
    if "model_error" not in given and _as_apparent(model).law.name_of(Role.MODEL_ERROR):
        error = LogNormal(median=1.0, log_sd=MODEL_ERROR)
        model = _with_unknown(model, Role.MODEL_ERROR, error, 1.0)
        why = (
            "No law is exact, so the forecast's band widens from the cores' age on. Its size is "
            "that of real series of carbonation."
        )
        made["model_error"] = Choice("a model error", why, "--model-error 0")
    return model, Assumed(made, seeks_zones)


def chosen_again(hierarchy: Hierarchy, fewer: Readings) -> Model:
    """With the zones and the exponents that only some of its readings would have led to."""
    model, assumed = hierarchy.model, hierarchy.assumed
    if assumed.seeks_zones:
        model = _with_zones(model, fewer)
    if not ages_differ(fewer):
        options = _UNCHANGING.keys() & assumed.choices.keys()
        fixed = {model.law.name_of(ROLES[o]): Fixed(value=_UNCHANGING[o]) for o in options}
        model = model.model_copy(update={"parameters": model.parameters | fixed})
    return model


def of_convection(readings: Readings) -> dict[str, Choice]:
    """The choice of a convection zone, which is made for any model that names none."""
    outer = readings.table[readings.table["left_out"] == BELOW_THE_PEAK]
    if outer.empty:
        return {}
    cores = list(outer["core"].unique())
    counted = f"{len(outer)} outer readings" if len(outer) > 1 else "1 outer reading"
    what = f"{counted} left out, as in a convection zone"
    why = f"Each is below its profile's peak by more than the noise: in {listed(cores, 8)}."
    return {"convection": Choice(what, why, "--convection none")}


def usual_initial(readings: Readings, about: str = "") -> Choice:
    content = f"{usual_content(readings):g} {readings.unit}".strip()
    why = (
        "No profile reaches the background, so the readings cannot show it. This is usual in "
        "concrete that was made without chloride. If you can, measure it on unexposed concrete."
    )
    return Choice(f"an initial content of {about}{content}", why, "--initial VALUE")


def _with_zones(model: Model, readings: Readings) -> Model:
    found = find_zones(readings)
    covariates = {found.name: Covariate(zones=found.zones)} if found else None
    return model.model_copy(update={"covariates": covariates})


def _zones(model: Model, readings: Readings) -> Choice | None:
    if not model.covariates:
        return None
    (covariate,) = model.covariates.values()
    zones = covariate.zones or ()
    sizes = zone_of_cores(zones, readings).value_counts()
    each = "; ".join(f"{zone.name} ({sizes[zone.name]} cores)" for zone in zones)
    by = " and ".join(names_of_columns(zones))
    why = f"The cores differ between them by more than chance would explain: {each}."
    return Choice(f"{len(zones)} zones, by the cores' {by}", why, "--covariate none")


def _open_exponents(model: Model, given: set[str]) -> list[str]:
    """Those that its law can have, and that neither an option nor the law's own default sets."""
    law = _as_apparent(model).law
    if not (law.is_apparent or law.measures == CARBONATION):
        return []
    names = {option: law.name_of(ROLES[option]) for option in _EXPONENTS if option not in given}
    return [o for o, n in names.items() if n and not isinstance(model.parameters.get(n), Shared)]


def _exponent(option: str, readings: Readings) -> Choice:
    ages = readings.used["age"]
    why = (
        f"The cores are from {ages.min():.3g} to {ages.max():.3g} years old. If their ages are "
        "those of unlike members, and not of one concrete over time, set them apart with --group."
    )
    undo = "--exponent 0.5" if option == "exponent" else "--ageing 0 --build-up 0"
    return Choice(f"an estimate of {_EXPONENTS[option][1]}", why, undo)


def _acceleration(readings: Readings) -> Choice:
    why = (
        f"The file gives the CO2 of an accelerated test. Each age is multiplied by that over the "
        f"{IN_AIR:g} % of air, so the oldest stands for {readings.used['age'].max():.3g} years."
    )
    return Choice("ages converted to years in air", why, "--co2 none")


def _as_apparent(model: Model) -> Model:
    """Fick's law as the case of the apparent one in which nothing changes."""
    if model.law is not FICK:
        return model
    parameters = model.parameters | {APPARENT.name_of(Role.AGEING): Fixed(value=0.0)}
    return model.model_copy(update={"law": APPARENT, "parameters": parameters})


def _with_unknown(model: Model, role: Role, prior: Normal | LogNormal, plain: float) -> Model:
    """The papers' histogram network knows no such unknown, and keeps its `plain` value."""
    model = _as_apparent(model)
    name = model.law.name_of(role)
    changed: dict[str, Any] = {"parameters": model.parameters | {name: Shared(prior=prior)}}
    if own := model.histogram:
        changed["histogram"] = own.model_copy(update={"fixed": own.fixed | {name: plain}})
    return model.model_copy(update=changed)
