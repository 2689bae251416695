"""The flags that commands share."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from ..support.errors import InputError

Flags = Mapping[str, Any]
"""Annotated types, by the name of the Python keyword that each flag mirrors."""


def _flag(kind: Any, panel: str, metavar: str, text: str, *names: str) -> Any:
    option = typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False
    )
    return Annotated[kind if kind is bool else kind | None, option]


def takes(*groups: Flags) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command more flags, which reach it as its `**options`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        *own, _ = inspect.signature(command).parameters.values()
        flags = {name: kind for group in groups for name, kind in group.items()}
        more = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=False if kind.__origin__ is bool else None,
                annotation=kind,
            )
            for name, kind in flags.items()
        ]
        command.__annotations__.update(flags)
        command.__signature__ = inspect.Signature([*own, *more])  # type: ignore[attr-defined]
        return command

    return decorate


Source = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE",
        help="A file of readings (CSV, text or xlsx), a model file (TOML), or a study: tran2016, "
        "tran2017, imounga2020, schoefs2023, capra.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Makes the run repeatable.")]

MIX = {
    "unit": _flag(str, "Readings", "kg/m3", "The readings' unit; never converts."),
    "density": _flag(str, "Readings", "2300", "The concrete's kg/m³, for a conversion."),
    "binder": _flag(
        str, "Readings", "350", "The binder's kg per m³ of concrete, for a conversion."
    ),
}
READING = {
    "data": _flag(Path, "Readings", "FILE", "Readings to use instead of the model's."),
    "age": _flag(str, "Readings", "27y", "Exposure time, if the file has none."),
    "depth_unit": _flag(str, "Readings", "mm", "The depths' unit, if the file has none."),
    **MIX,
    "to_unit": _flag(str, "Readings", "UNIT", "Convert the readings to this unit."),
    "group": _flag(str, "Readings", "COLUMN", "Give each group its own medians."),
    "convection": _flag(
        str,
        "Readings",
        "peak|none|5mm",
        "Leave out readings shallower than each core's peak (the default), or than a depth.",
    ),
    "sheet": _flag(str, "Unclear files", "NAME", "The workbook's sheet, or all."),
    "columns": _flag(
        list[str],
        "Unclear files",
        "ROLE=NAME",
        "The column for core, depth, from, to, age, exposed, sampled, chloride, carbonation or "
        "operator; or none. Repeat for others.",
        "--column",
    ),
    "exposed": _flag(str, "Unclear files", "DATE", "When exposure began, for sampling dates."),
    "dates": _flag(
        str, "Unclear files", "dmy|mdy", "Whether dates put the day or the month first."
    ),
    "decimal": _flag(str, "Unclear files", "point|comma", "The decimal mark."),
    "detection_limit": _flag(float, "Unclear files", "VALUE", "The limit for cells such as ND."),
}
INITIAL = {"initial": _flag(float, "Model", "VALUE", "Fix Ci, the content before exposure.")}
MODEL = {
    **INITIAL,
    "law": _flag(str, "Model", "fick|ageing", "The law of the default model."),
    "exposure_age": _flag(
        str, "Model", "28d", "For ageing: the concrete's age when exposure began."
    ),
    "noise": _flag(
        str, "Model", "MODEL", "Take the noise curve of another model, such as schoefs2023."
    ),
}
FORECAST = {
    "cover": _flag(str, "Forecast", "50mm", 'Depth of the steel; or, say, "normal(50mm, 8mm)".'),
    "threshold": _flag(
        str,
        "Forecast",
        "VALUE",
        'Critical content, in the readings\' unit or its own: 0.05, "0.4 % binder", '
        '"lognormal(0.05, 0.01)".',
    ),
    "years": _flag(str, "Forecast", "10,50,100", "Years since exposure began."),
    "target": _flag(float, "Forecast", "0.1", "The probability that ends the service life."),
}
SOLVING = {
    "states": _flag(int, "bn", "N", "States per population or shared node."),
    "core_states": _flag(int, "bn", "N", "States per node of a core."),
    "draws": _flag(int, "mcmc", "N", "Draws per chain. Default: as many as needed."),
    "tune": _flag(int, "mcmc", "N", "Tuning steps per chain. Default: 500."),
    "chains": _flag(int, "mcmc", "N", "Chains. Default: 4."),
    "target_accept": _flag(
        float, "mcmc", "P", "Acceptance rate. Default: 0.9, raised after divergences."
    ),
}
FIGURES = {
    "figures": _flag(str, "Options", "png,svg,pdf", "Write the figures as files of these kinds.")
}
KEEPING = {
    "predictive": _flag(
        bool, "mcmc", "", "Keep prior and posterior predictive draws.", "--predictive"
    ),
    "log_likelihood": _flag(
        bool, "mcmc", "", "Keep the pointwise log-likelihood.", "--log-likelihood"
    ),
}


def keywords(options: Mapping[str, Any]) -> dict[str, Any]:
    """The flags as Python's keywords."""
    parsed = dict(options)
    if "years" in options:
        parsed["years"] = numbers(options["years"], "--years", "10,50,100")
    if "columns" in options:
        parsed["columns"] = assignments(options["columns"], "--column", "depth=Tiefe", str) or None
    return parsed


def numbers(text: str | None, flag: str, example: str) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f'{flag}: "{text}" is not a list of numbers. Write, for example, {flag} {example}.'
        ) from None


def assignments(pairs: list[str] | None, flag: str, example: str, kind: type) -> dict[str, Any]:
    values = {}
    for pair in pairs or ():
        name, _, value = pair.rpartition("=") if kind is float else pair.partition("=")
        try:
            if not (name and value):
                raise ValueError(pair)
            values[name.strip()] = kind(value.strip())
        except ValueError:
            form = "NAME=NUMBER" if kind is float else "ROLE=NAME"
            raise InputError(
                f'{flag}: "{pair}" is not {form}. Write, for example, {flag} {example}.'
            ) from None
    return values
