"""What a model may leave to its cores: its reference ages, and the scales of its covariates."""

import numpy as np

from ..laws import Role
from ..readings import Readings
from ..support.errors import InputError
from .columns import filled_in, property_named
from .description import Model
from .parameters import Fixed


def central_age(readings: Readings, group: str | None = None) -> float:
    """The geometric mean over the cores of one group, or of all, in years."""
    used = readings.used if group is None else readings.used[readings.used["group"] == group]
    logs = np.log(used["age"]).groupby(used["core"]).mean()
    return float(f"{np.exp(logs.mean()):.10g}")


def completed(model: Model, readings: Readings) -> Model:
    """With all that filled in, so that fewer cores or other cores do not change the model."""
    law, parameters = model.law, dict(model.parameters)
    if (name := law.name_of(Role.REFERENCE_AGE)) and name not in parameters:
        parameters[name] = Fixed(value=central_age(readings))
    if law.name_of(Role.MODEL_ERROR) in parameters:
        oldest = Fixed(value=float(readings.used["age"].max()))
        parameters.setdefault(law.name_of(Role.ERROR_AGE), oldest)
    covariates = {}
    for given, covariate in (model.covariates or {}).items():
        name = given if covariate.zones else property_named(given, readings)
        if name in covariates:
            raise InputError(f'The covariate "{name}" is named twice. Keep one.')
        covariates[name] = filled_in(name, covariate, readings, model.varying)
    if parameters == model.parameters and not covariates:
        return model
    return model.model_copy(update={"parameters": parameters, "covariates": covariates or None})
