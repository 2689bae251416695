"""Whether a model and readings belong together."""

from ..readings import Readings
from ..support import units
from ..support.errors import InputError, choices
from .description import Model, terms_of
from .parameters import Shared


def check_match(model: Model, readings: Readings) -> None:
    check_kind(model, readings)
    _check_groups(model, readings)
    _check_noise(model, readings)


def check_kind(model: Model, readings: Readings) -> None:
    if model.law.measures not in (None, readings.measures):
        raise InputError(
            f"The law {model.law.name} is for {model.law.measures}, but {readings.name} holds "
            f"{readings.measures} readings. Use another model or another file."
        )


def _check_groups(model: Model, readings: Readings) -> None:
    named = {
        f"parameters.{name}.reference": parameter.reference
        for name, parameter in model.parameters.items()
        if isinstance(parameter, Shared)
    }
    if model.histogram:
        named["histogram.first_group"] = model.histogram.first_group
    if model.limit_state:
        own = model.limit_state.group_covers or ()
        named |= {f"limit_state.group_covers.{group}": group for group in own}
    for place, group in named.items():
        if group is None or group in readings.groups:
            continue
        if not readings.name:  # a design has no readings
            raise InputError(
                f'The design has no group "{group}". Give one cover, such as --cover 50mm.'
            )
        raise InputError(
            f'{place}: {readings.name} has no usable core in a group "{group}". '
            f"{choices(group, readings.groups)} The group column is set by data.group."
        )
    for name, parameter in terms_of(model).time_parameters.items():
        if parameter.replaces:
            used = readings.used[readings.used["group"] != parameter.reference]
            ages = used.groupby("group" if parameter.per_group else lambda row: "")["age"].nunique()
            if (ages > 1).any():
                where = f'group "{ages.idxmax()}"' if parameter.per_group else "the survey"
                raise InputError(
                    f"parameters.{name} is one time for all of {where}, but {readings.name} has "
                    'several ages there. Give each age its own group, or use multiplies = "age".'
                )


def _check_noise(model: Model, readings: Readings) -> None:
    if curve := model.noise.curve:
        units.content_ratio(curve.unit, readings.unit, "The noise curve")
    per_operator = model.histogram and model.histogram.children.per_operator
    if (model.noise.bias or per_operator) and "" in readings.operators:
        raise InputError(
            f"The model tells operators apart, but {readings.name} does not name one for every "
            'reading. Fill in an "operator" column, or drop noise.bias and per_operator.'
        )
    if (bias := model.noise.bias) and bias.reference not in (None, *readings.operators):
        raise InputError(
            f'noise.bias.reference: {readings.name} has no operator "{bias.reference}". '
            f"{choices(str(bias.reference), readings.operators)}"
        )
