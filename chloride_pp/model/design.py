"""A model that has no cores yet, as for a structure that is still on the drawing board."""

import pandas as pd

from ..laws import Role
from ..laws.apparent import FROM_THE_START
from ..readings import ALL, Readings
from ..support.errors import InputError
from .description import Model
from .hierarchy import Hierarchy
from .noise import Noise

NO_NOISE = Noise(floor=1.0)
"""Stands in where there are no readings for a noise to describe."""


def without_cores(model: Model) -> Hierarchy:
    """Its unknowns, joined to one empty core in each group that it names."""
    if model.covariates:
        raise InputError(
            "Covariates take their scales from cores, and this model has none. Drop them, and put "
            "their effect into the priors; or fit the model with --data."
        )
    if (name := model.law.name_of(Role.REFERENCE_AGE)) and name not in model.parameters:
        raise InputError(
            f"Without cores, the model must say at which age its priors hold. Set law = "
            f'"{model.law.name}", and add [parameters.{name}] with kind = "fixed" and a value in '
            "years."
        )
    named = (getattr(parameter, "reference", None) for parameter in model.parameters.values())
    references = list(dict.fromkeys(filter(None, named)))
    groups = [*references, "others"] if references else [ALL]
    empty = {"operator": "", "depth": 0.0, "width": 0.0, "age": FROM_THE_START, "value": 0.0}
    empty |= {"censored": False, "above": False, "left_out": "", "row": 0}
    readings = Readings(
        pd.DataFrame({"core": groups, "group": groups} | empty), model.content_unit, ""
    )
    return Hierarchy(model.model_copy(update={"noise": NO_NOISE, "histogram": None}), readings)
