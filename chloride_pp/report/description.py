"""The tables of a model that has not been fitted."""

from collections.abc import Iterator

from ..model import Fixed, Model, Shared
from ..model.assumptions import cautions
from ..model.parameters import acts_on
from . import limits, text
from .limits import amount
from .tables import Table


def _parameters(model: Model) -> Iterator[list[str]]:
    for name, parameter in model.parameters.items():
        unit = _written_unit(model, name)
        if isinstance(parameter, Fixed):
            yield [name, "fixed", amount(parameter.value), unit]
            continue
        each = ", per group" if parameter.per_group else ""
        if isinstance(parameter, Shared):
            verb = "replaces" if parameter.replaces else "multiplies"
            acts = f"; {verb} {acts_on(parameter)}" if acts_on(parameter) else ""
            yield [name, f"shared{each}{acts}", str(parameter.prior), unit]
        else:
            yield [f"{name}_median", f"median over cores{each}", str(parameter.median), unit]
            yield [f"{name}_log_sd", "spread over cores", str(parameter.log_sd), ""]


def _noise(model: Model) -> Iterator[list[str]]:
    noise, unit = model.noise, model.content_unit
    terms = [
        ("noise_floor", "noise at any level", noise.floor, unit),
        ("noise_rel", "noise as a share of the level", noise.rel, ""),
        ("noise_factor", "factor on the noise curve", noise.curve.factor if noise.curve else 0, ""),
        ("bias", "what an operator adds", noise.bias.prior if noise.bias else 0, unit),
        ("nu", "degrees of freedom of the noise", noise.nu, ""),
    ]
    yield from ([name, role, amount(value), own] for name, role, value, own in terms if value != 0)


def _covariates(model: Model) -> Iterator[list[str]]:
    for column, covariate in (model.covariates or {}).items():
        if covariate.priors is None:
            yield [column, "covariate", "scaled to the cores", covariate.unit or ""]
        for name, prior in (covariate.priors or {}).items():
            is_slope = prior.dist == "normal"
            key = f"{name}_{'slope' if is_slope else 'factor'}[{column}]"
            yield [
                key,
                "covariate",
                str(prior),
                f"per {covariate.unit or 'unit'}" if is_slope else "",
            ]


def parameters(model: Model, title: str, with_noise: bool = True) -> Table:
    rows = [*_parameters(model), *_covariates(model), *(_noise(model) if with_noise else ())]
    header = ["Parameter", "Role", "Prior or value", "Unit"]
    return Table(text.printable(title), f"Law: {model.law.name}.", header, rows, 4)


def model_tables(model: Model) -> Iterator[Table | str]:
    yield parameters(model, model.title or "Model")
    yield from cautions(model)
    if histogram := model.histogram:
        rows = []
        for name, parent in histogram.parents.items():
            prior, ends = str(parent.prior or "uniform"), "{:g} to {:g}".format(*parent.range)
            rows.append([name, prior, _written_unit(model, name), ends, str(parent.states)])
        note = f"Each child has {histogram.children.states} states."
        if histogram.children.smooth:
            note += " Its histogram is smoothed."
        note += "".join(f" Fixed: {name} = {value:g}." for name, value in histogram.fixed.items())
        header = ["Parent", "Prior", "Unit", "Range", "States"]
        yield Table("Its histogram network", note, header, rows, labels=3)
    if limit := model.limit_state:
        yield limits.in_one_line(model, model.content_unit, "mm", list(limit.group_covers or ()))


def _written_unit(model: Model, name: str) -> str:
    written = model.parameters[name].unit if name in model.parameters else None
    return written or model.unit(name, model.content_unit)
