"""From a SOURCE and the options to a model with its readings."""

import os
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from .. import readings as reading
from ..laws import Role
from ..model import Data, Fixed, Hierarchy, Model, Noise, from_toml, validated, with_data
from ..model.assumed import Assumed
from ..model.assumptions import at_spot, with_changes_over_time, with_covariates
from ..model.calendar import as_ages, on_the_calendar
from ..model.columns import check_references, check_spots
from ..model.design import NO_NOISE, without_cores
from ..model.limit_options import with_overrides
from ..model.matching import check_kind
from ..model.survey import simulate_survey
from ..readings import Readings
from ..support.decoding import read_text
from ..support.errors import InputError, choices, need
from ..support.option import check_options, only
from ..support.options import OPTIONS, FileOptions, Options, ReadOptions, TitleOptions
from ..support.units import CARBONATION, compatible
from .acceleration import NONE, co2_of_file, in_natural_years, is_modelled
from .choices import choose, of_convection
from .convection import check_something_is_left, screen
from .default import default_model

Table: TypeAlias = str | PathLike[str] | pd.DataFrame
Source: TypeAlias = Table | Model
"""A data file or frame, a model file, the name of a bundled study, or a model."""

_PACKAGE = Path(__file__).parents[1]
# A wheel has the studies inside the package, and a checkout beside it.
BUNDLED = next(p for p in (_PACKAGE / "bundled-models", _PACKAGE.parent / "models") if p.is_dir())

_MAX_MODEL_BYTES = 1_000_000  # hundreds of times the largest bundled model


def bundled() -> dict[str, Path]:
    """The model file of each bundled study by name, and of its variants as "study/variant"."""
    main = {path.parent.name: path for path in sorted(BUNDLED.glob("*/model.toml"))}
    others = (p for p in sorted(BUNDLED.glob("*/*.toml")) if p.stem not in ("model", "published"))
    return main | {f"{path.parent.name}/{path.stem}": path for path in others}


def studies() -> list[str]:
    """The names of the bundled models that have readings, or a synthetic survey."""
    models = {name: load_model(name) for name in bundled()}
    return [name for name, model in models.items() if model.data.file or model.simulation]


def study_of(source: Source, options: Options) -> str | None:
    """The name of the bundled study that a source is, if it has that study's own readings."""
    if options.get("data") is not None or not isinstance(source, str | PathLike | Model):
        return None
    paths = bundled()
    if isinstance(source, Model):
        same = (name for name in paths if source.citation and source == load_model(name))
        return next(same, None)
    if str(source) in paths:
        return str(source)
    names = {path.resolve(): name for name, path in paths.items()}
    return names.get(Path(source).resolve())


def load_model(source: str | PathLike[str]) -> Model:
    """Open a model file, or the model of a bundled study.

    Parameters
    ----------
    source : str or PathLike
        A TOML file, or a study's name such as "imounga2020" or "capra/free-exponent".

    Returns
    -------
    Model
        The model. Its `data.file` is made absolute, so that it fits from any folder.

    Examples
    --------
    >>> cp.load_model("imounga2020").varying
    ['Cs', 'D']
    """
    need(source, str | PathLike, "the name of a model file, or of a bundled study")
    return _opened(source)


def _opened(source: str | PathLike[str], **unless_given: Any) -> Model:
    path = bundled().get(str(source), Path(source))
    if not path.suffix and not path.exists():
        raise _unknown(source)
    model = from_toml(read_text(path, _MAX_MODEL_BYTES), str(path), None, unless_given)
    file = model.data.file
    return model if file is None else with_data(model, file=str((path.parent / file).absolute()))


def is_model(source: object) -> bool:
    """Whether it is a model, or names one, as a name that has no ending and no file must."""
    if not isinstance(source, str | PathLike):
        return isinstance(source, Model)
    path = Path(source)
    is_a_name = str(source) in bundled() or not (path.suffix or os.path.exists(path))
    return is_a_name or path.suffix.lower() == ".toml"


def read_source(source: Source, options: ReadOptions) -> tuple[Model | None, Data, Readings | None]:
    """The source's own model, how its readings are read, and those readings, screened.

    `data.file` is the path as it was given.
    """
    model, data, table = opened_source(source, options)
    if table is None:
        return model, data, None
    return model, *screened(model, data, table, reading.read(table, data))


def opened_source(
    source: Source, options: ReadOptions
) -> tuple[Model | None, Data, Path | pd.DataFrame | None]:
    """As `read_source`, with the table of readings not yet read."""
    model, table = _model_and_table(source, options.get("data"))
    return model, _data(model.data if model else Data(), options), table


def screened(
    model: Model | None, data: Data, table: Path | pd.DataFrame, readings: Readings
) -> tuple[Data, Readings]:
    if model:
        check_kind(model, readings)
    convection, co2 = _convection(data, readings), data.co2
    if model is None:
        co2 = co2 or co2_of_file(readings)
    elif co2 not in (None, NONE) and is_modelled(model):
        raise InputError("The model itself allows for the accelerated test. Drop --co2.")
    file = None if isinstance(table, pd.DataFrame) else str(table)
    data = data.model_copy(update={"file": file, "convection": convection, "co2": co2})
    return data, screen(in_natural_years(readings, co2), convection)


def resolve(source: Source, options: Options) -> tuple[Model, Readings | None]:
    """The plain model with the options applied, and the screened readings if it has any."""
    check_options(options, Options)
    return with_all_options(*read_source(source, options), options, follow=False)[:2]


def with_all_options(
    own: Model | None, data: Data, readings: Readings | None, options: Options, follow: bool
) -> tuple[Model, Readings | None, Assumed]:
    """For what `read_source` gives. With `follow`, a default model follows the file."""
    if readings is not None:
        check_something_is_left(readings, data.convection)
    law, exposure_age = options.get("law"), options.get("exposure_age")
    if (model := own) is None:
        assert readings is not None
        model = default_model(readings, data, law, exposure_age)
        # Its priors are in the readings' unit, so it must not be run on any other.
        stated = readings.unit and readings.measures != CARBONATION and not data.to_unit
        data = data.model_copy(update={"unit": readings.unit}) if stated else data
    elif law not in (None, model.law.name) or exposure_age is not None:
        raise InputError(
            "--law and --exposure-age shape the default model of a data file. With a model file, "
            "drop them and edit its law and parameters."
        )
    model = with_changes_over_time(_with_options(model, data, options, readings), options)
    model, assumed = with_covariates(model, options.get("covariate")), Assumed()
    if readings is not None and follow:
        if own is None:
            model, assumed = choose(model, readings, options)
        assumed = replace(assumed, choices={**assumed.choices, **of_convection(readings)})
    return at_spot(model, options.get("at"), readings), readings, assumed


def prepare(source: Source, options: Options, seed: int, follow: bool = False) -> Hierarchy:
    """What a back-end fits. A model without a data file gets its own synthetic survey.

    With `follow`, a default model follows the file. The papers' procedures keep the plain one.
    """
    check_options(options, Options)
    model, readings, assumed = with_all_options(*read_source(source, options), options, follow)
    if readings is None:
        readings = own_survey(model, seed)
        check_something_is_left(readings)
    elif model.data.file:  # so that a saved result does not carry the folders of its author
        model = with_data(model, file=readings.name)
    hierarchy = joined(model, readings, options.get("data") is not None, assumed)
    return on_the_calendar(hierarchy, options)


def prepare_design(
    source: Model | str | PathLike[str], options: Options
) -> tuple[Model, Hierarchy]:
    """A model for a forecast from its priors. Any readings that it has only name its groups."""
    model = source if isinstance(source, Model) else _opened(source, noise=NO_NOISE)
    model, readings = resolve(model, options)
    if model.limit_state is None:
        flags = "--cover" if model.content_unit == "mm" else "--cover and --threshold"
        raise InputError(f"The model has no limit state. Pass {flags}, or add [limit_state] to it.")
    if options.get("today") is not None:
        raise InputError("A design has no date from which to count. Drop --today.")
    if options.get("years") is not None:
        as_ages(model.limit_state.years, [], "--years")  # which refuses a calendar year
    if readings is None and model.simulation:
        readings = own_survey(model, 0)
    return model, without_cores(model) if readings is None else Hierarchy(model, readings)


def joined(
    model: Model, readings: Readings, updates: bool = False, assumed: Assumed | None = None
) -> Hierarchy:
    hierarchy = Hierarchy(model, readings, updates, assumed or Assumed())
    check_references(hierarchy.columns, readings)
    check_spots(hierarchy.columns)
    if not hierarchy.nodes:
        raise InputError("The model has no unknown to fit. Give at least one parameter a prior.")
    return hierarchy


def own_survey(model: Model, seed: int) -> Readings:
    if model.simulation is None:
        raise InputError(
            'The model names no readings. Add file = "cores.csv" under [data], or pass --data. '
            "For a forecast from its priors alone, use predict."
        )
    readings = simulate_survey(model, None, seed).readings
    return screen(readings, _convection(model.data, readings))


def _convection(data: Data, readings: Readings) -> str:
    """Synthetic cores and carbonation fronts have no convection zone to leave out."""
    as_read = readings.synthetic or readings.measures == CARBONATION
    return data.convection or ("none" if as_read else OPTIONS["convection"].otherwise)


def _unknown(source: str | PathLike[str]) -> InputError:
    return InputError(
        f'"{source}" is neither a file nor a bundled study. '
        f"{choices(str(source), bundled())} Or name a data file or a TOML file."
    )


def _model_and_table(
    source: Source, data: Table | None
) -> tuple[Model | None, Path | pd.DataFrame | None]:
    files = "the name of a file, or a data frame"
    need(source, str | PathLike | pd.DataFrame | Model, f"a model, a bundled study's name, {files}")
    need(data, str | PathLike | pd.DataFrame | None, files)
    model = source if isinstance(source, Model) else None
    if isinstance(source, str | PathLike) and is_model(source):
        model = load_model(source)
    if model is None and data is not None:
        raise InputError("The source is itself a table of readings. Drop --data, or name a model.")
    table = source if model is None else model.data.file if data is None else data
    assert not isinstance(table, Model)
    return model, table if table is None or isinstance(table, pd.DataFrame) else Path(table)


def _data(own: Data, options: ReadOptions) -> Data:
    given = only(options, FileOptions)
    # A model's unit is that of its priors. With a conversion, it says nothing about the file.
    kept = dict(own) | ({"unit": None} if "to_unit" in given and not own.to_unit else {})
    data = validated(Data, kept | given, "With these options")
    if not compatible(own.content_unit, data.content_unit):
        raise InputError(
            f"The model's priors are in {own.content_unit}, but the options say "
            f'{data.content_unit}. To convert the readings, pass --to-unit "{own.content_unit}"; '
            "or else rewrite the priors and data.unit in the model file."
        )
    return data


def _with_options(model: Model, data: Data, options: Options, readings: Readings | None) -> Model:
    content: dict[str, Any] = dict(model) | only(options, TitleOptions) | {"data": data}
    unit = readings.unit if readings else model.model_copy(update={"data": data}).content_unit
    parameters, limit = model.parameters.items(), model.limit_state
    content["limit_state"] = with_overrides(limit, options, unit, data, readings, model.data)
    if (lender := options.get("noise")) is not None:
        lent = load_model(lender)
        content["noise"] = _curve_noise(lent.noise, lender, model)
        content["papers"] = tuple(dict.fromkeys(model.papers + lent.papers))
    if options.get("group") and not any(getattr(p, "per_group", False) for _, p in parameters):
        content["parameters"] = {
            name: p.model_copy(update={"per_group": True}) if name in model.varying else p
            for name, p in parameters
        }
    if (initial := options.get("initial")) is not None:
        if not (name := model.law.name_of(Role.INITIAL)):
            raise InputError(f"The law {model.law.name} has no initial content. Drop --initial.")
        content["parameters"] = content["parameters"] | {name: Fixed(value=initial)}
        if histogram := model.histogram:
            content["histogram"] = dict(histogram) | {
                table: {key: v for key, v in getattr(histogram, table).items() if key != name}
                for table in ("parents", "fixed")
            }
    return validated(Model, content, "With these options")


def _curve_noise(noise: Noise, lender: str | PathLike[str], model: Model) -> Noise:
    """A curve states its unit, so unlike a floor it can move to another model."""
    if noise.curve is None:
        raise InputError(
            f"--noise: {lender} has no noise curve. Name a model with one, such as schoefs2023."
        )
    return Noise(curve=noise.curve, nu=noise.nu, bias=model.noise.bias)
