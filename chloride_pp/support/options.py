"""Every option, declared once: its keyword, type, default, range and help.

The command's flags, the Python keywords, their docstrings and the manual all come from here. To add
an option, declare it in a group below, and read it where it acts. This module must stay quick to
import, since `--help` needs it.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import inf
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, Protocol, TypedDict

from .option import Option, declared

if TYPE_CHECKING:
    import pandas as pd

COLUMN_ROLES = (
    "core", "depth", "from", "to", "age", "exposed", "sampled", "chloride", "carbonation",
    "operator", "ignore",
)  # fmt: skip
STUDIES = "tran2016, tran2017, imounga2020, schoefs2023 or capra"


class AnyDistribution(Protocol):
    """A `cp.Distribution`, which this module cannot import."""

    def quantile(self, p: Any) -> Any: ...


Amount = str | float | AnyDistribution
"""A number or a distribution, or either as text with its unit."""

_general, _readings = partial(Option, "Options"), partial(Option, "Readings")
_unclear, _model = partial(Option, "Unclear files"), partial(Option, "Model")
_forecast, _bn, _mcmc = partial(Option, "Forecast"), partial(Option, "bn"), partial(Option, "mcmc")
_report, _plan = partial(Option, "Report"), partial(Option, "Plan")
_many = partial(Option, "Many fits")


# fmt: off
class MixOptions(TypedDict, total=False):
    """What converting a content to another unit may need."""

    unit: Annotated[str | None, _readings(
        "kg/m3", 'The unit of the readings, such as "% binder". It never converts them.')]
    density: Annotated[str | float | None, _readings(
        "2300", "The concrete's density in kg/m³, to convert a content.", within=(300, 7000))]
    binder: Annotated[str | float | None, _readings(
        "350", "The kg of binder in a m³ of concrete, to convert a content.", within=(50, 2500))]


class DateOptions(TypedDict, total=False):
    """What ties a forecast to the calendar."""

    surveyed: Annotated[str | None, _report(
        "DATE", "When the cores were taken, as in 2019-06-30 or 2019, for a report in calendar "
        "years. Of several surveys, give the latest. Without it, the file's own dates are used.")]


class FileOptions(MixOptions, DateOptions, total=False):
    """How to read a data file. Each is also a key of a model file's `[data]` table."""

    age: Annotated[str | None, _readings(
        "27y", "The time since exposure began, with its unit, if the file has none.")]
    depth_unit: Annotated[str | None, _readings(
        "mm", "The unit of the depths (mm, cm, m or in), if the file has none.")]
    to_unit: Annotated[str | None, _readings("UNIT", "Convert the readings to this unit.")]
    group: Annotated[str | Sequence[str] | None, _readings(
        "COLUMN", "The column that sorts the cores into groups, each with its own medians. With "
        "several columns, each combination of their values is a group.")]
    where: Annotated[Mapping[str, str] | None, _readings(
        "COLUMN=VALUE", "Read only the rows that have this value in this column, as in "
        "bridge=North.")]
    convection: Annotated[str | None, _readings(
        "auto|peak|none|5mm", "Leave out a core's outer readings where they are below its peak by "
        "more than the noise (auto), or by anything (peak); or those shallower than a depth; or "
        "none. Synthetic cores and carbonation depths are kept whole unless this is given.",
        otherwise="auto")]
    co2: Annotated[str | None, _readings(
        "4%", "The CO2 of an accelerated carbonation test, or the column that gives it, by which "
        "its ages become years in air; or none. Without it, a data file's own column is used.")]
    sheet: Annotated[str | Sequence[str] | None, _unclear(
        "NAME", "The workbook's sheet to read, or several, or all.")]
    table: Annotated[str | int | None, _unclear(
        "N|all", "The table to read, counted from 1, if a sheet has several. With all, each "
        "table holds cores of its own, whatever their names.")]
    columns: Annotated[Mapping[str, str | Sequence[str]] | None, _unclear(
        "ROLE=NAME", "The column for a role, by heading or number as in depth=Tiefe, or none to "
        f"leave the role out. The roles are {', '.join(COLUMN_ROLES)}. Several columns may name "
        "the core, hold readings, or be ignored.")]
    skip_rows: Annotated[str | int | Sequence[int] | None, _unclear(
        "7,12-15", "Rows that hold no readings, by their numbers in the file.")]
    hidden: Annotated[str | None, _unclear(
        "keep|skip", "Whether to read (keep) or leave out (skip) a workbook's readings that are "
        "hidden or struck out.", among=("keep", "skip"))]
    exposed: Annotated[str | None, _unclear(
        "DATE", "The date when exposure began, for a file that has only sampling dates.")]
    dates: Annotated[str | None, _unclear(
        "dmy|mdy", "Whether dates put the day (dmy) or the month (mdy) first.",
        among=("dmy", "mdy"))]
    decimal: Annotated[str | None, _unclear(
        "point|comma", "The decimal mark: point or comma.", among=("point", "comma"))]
    detection_limit: Annotated[float | None, _unclear(
        "VALUE", "The detection limit, in the file's unit, for cells such as ND.",
        within=(0, inf), exclusive=True)]


class ReadOptions(FileOptions, total=False):
    """Which readings to take, and how."""

    data: Annotated["str | PathLike[str] | pd.DataFrame | None", _readings(
        "FILE", "Readings to use in place of the model's own.")]


class TimeOptions(TypedDict, total=False):
    """What to assume about how the ingress changes with age."""

    ageing: Annotated[str | float | AnyDistribution | None, _model(
        "portland", 'Let the apparent D fall with age, by this exponent: 0.3, "beta(0.3, 0.1)", or '
        "fib Bulletin 34's prior for portland, fly-ash or slag. Those three are second-hand; check "
        "them against the bulletin. Without it, a data file's cores of several ages estimate it.")]
    build_up: Annotated[str | float | AnyDistribution | None, _model(
        "EXPONENT", 'Let the surface content rise with age, by this exponent: 0.1 or "uniform(0, '
        '0.3)". Without it, a data file\'s cores of several ages estimate it.')]
    exponent: Annotated[str | float | AnyDistribution | None, _model(
        "0.5", 'The power of time by which a carbonation front advances: 0.5 or "normal(0.5, '
        '0.1)". Without it, a data file\'s cores of several ages estimate it.')]
    model_error: Annotated[float | None, _model(
        "0.5", "Multiply the growth of D t, or of a front's squared depth, after the oldest "
        "cores' age by a lognormal factor of this log-sd. A data file's default model has one; 0 "
        "turns it off.", within=(0, 3))]


class ModelOptions(TimeOptions, total=False):
    """What to change in the model."""

    initial: Annotated[float | None, _model(
        "VALUE", "Fix the content before exposure (Ci), in the readings' unit.", within=(0, inf))]
    law: Annotated[str | None, _model(
        "NAME", "The law of a data file's default model, such as ageing. An unknown name lists "
        "the valid ones. Without it, a chloride profile follows Fick's law.")]
    exposure_age: Annotated[str | None, _model(
        "28d", "For a law with ageing: the concrete's age, with its unit, when exposure began.",
        otherwise="28d")]
    noise: Annotated[str | PathLike[str] | None, _model(
        "MODEL", "Take the noise curve of another model, such as schoefs2023.")]
    covariate: Annotated[str | Sequence[str] | None, _model(
        "COLUMN", "A column that describes the cores, such as their elevation or condition, and "
        "that acts on each parameter that varies by core; or none. Without it, a data file's "
        "cores are split into zones by any columns with which they differ.")]


class LimitOptions(TypedDict, total=False):
    """When corrosion counts as started, and how far to forecast."""

    cover: Annotated[Amount | Sequence[str] | Mapping[str, Amount] | None, _forecast(
        "50mm", 'The depth of the steel, as in 50mm or "normal(50mm, 8mm)", or that of one group, '
        "as in splash=4in. In Python, a plain number or a distribution is in mm, and a dict gives "
        "each group's.")]
    cover_readings: Annotated["str | PathLike[str] | pd.DataFrame | None", _forecast(
        "FILE", 'A survey with a cover meter: a column such as "cover [mm]", and the column of '
        "the groups if they differ. It gives the distribution of the cover.")]
    cover_column: Annotated[str | None, _forecast(
        "COLUMN", "The column that gives each core's own cover, or none. Without it, one that is "
        "headed cover. Where no other cover is given, these also give that of their group.")]
    cover_error: Annotated[str | float | None, _forecast(
        "3mm", "The standard deviation of the error of a measured cover. Without it, measured "
        "covers are taken as exact.")]
    threshold: Annotated[Amount | None, _forecast(
        "VALUE", "The content at which corrosion starts, in the readings' unit or with its own: "
        '0.05, "0.4 % binder" or "lognormal(0.05, 0.01)".')]
    years: Annotated[Sequence[float] | None, _forecast(
        "10,50,100", "The years to forecast, counted from the start of exposure. If the survey has "
        "a date, they may be calendar years, as in 2050.",
        otherwise=(10.0, 25.0, 50.0, 100.0))]
    today: Annotated[str | None, _forecast(
        "DATE", "The date from which the years left count, if the survey has a date. Without it, "
        "the day of the run.")]
    target: Annotated[float | None, _forecast(
        "P", "The probability of initiation that ends the service life.",
        otherwise=0.1, within=(0, 1), exclusive=True)]
    propagation: Annotated[Amount | None, _forecast(
        "6y", 'Your assumption of the time from the start of corrosion to damage, as in 6y or '
        '"uniform(4y, 10y)". It gives the damaged share of the surface. In Python, a plain number '
        "or a distribution is in years.")]
    damage_limit: Annotated[float | None, _forecast(
        "SHARE", "The damaged share of the surface at which repair is due.",
        otherwise=0.12, within=(0, 1), exclusive=True)]
    at: Annotated[Mapping[str, str | float] | None, _forecast(
        "COLUMN=VALUE", "Forecast for a spot with this value of a covariate, as in elevation=0.5. "
        "Without it, or with the value all, the forecast averages over the cores' own values.")]


class TitleOptions(TypedDict, total=False):
    """What a report is called."""

    title: Annotated[str | None, _report(
        "TEXT", "The title of the report. Without it, the model's, or the name of the file.")]


class Options(ReadOptions, ModelOptions, LimitOptions, TitleOptions):
    """How to read a source, and what to change in its model."""


class SolverOptions(TypedDict, total=False):
    """How finely to compute. An option in the section bn or mcmc belongs to that fit alone."""

    placement: Annotated[str | None, _bn(
        "grid|compound", "Give each unknown a node of its own (grid), or join them in compound "
        "nodes (compound). Without it, --states and most bundled studies take the grid.",
        among=("grid", "compound"))]
    states: Annotated[int | None, _bn(
        "N", "The states of each node above the cores, or with --placement compound of the common "
        "node. Without it, bn chooses.",
        within=(2, 10_000))]
    core_states: Annotated[int | None, _bn(
        "N", "The states of each node of a core. Without it, bn chooses.", within=(2, 10_000))]
    draws: Annotated[int | None, _mcmc(
        "N", "The draws of each chain. Unless given, more are drawn where they are needed.",
        otherwise=2000, within=(20, 1_000_000))]
    tune: Annotated[int | None, _mcmc(
        "N", "The tuning steps of each chain.", otherwise=500, within=(20, 1_000_000))]
    chains: Annotated[int | None, _mcmc("N", "The number of chains.", otherwise=4, within=(2, 64))]
    target_accept: Annotated[float | None, _mcmc(
        "P", "The sampler's acceptance rate. Unless given, it is raised after divergences.",
        otherwise=0.9, within=(0, 1), exclusive=True)]


class CompareOptions(Options, SolverOptions):
    """Those of `compare`."""


class BackendOptions(TypedDict, total=False):
    """Which back-end solves the model."""

    backend: Annotated[str, _general(
        "bn|mcmc", "Solve with the discrete network (bn), or sample with PyMC (mcmc).",
        default="bn", among=("bn", "mcmc"))]


class FitOptions(CompareOptions, BackendOptions, total=False):
    """Those of one fit."""

    evidence: Annotated[str, _general(
        "profiles|histogram", "Enter each core's readings (profiles), or one histogram for each "
        "depth as the papers do (histogram), which gives the bn-histogram fit.",
        default="profiles", among=("profiles", "histogram"))]
    predictive: Annotated[bool, _mcmc(
        "", "Keep prior and posterior predictive draws.", default=False)]
    log_likelihood: Annotated[bool, _mcmc(
        "", "Keep the log-likelihood of each reading at each draw.", default=False)]


class ForecastOptions(LimitOptions, MixOptions, DateOptions, TitleOptions):
    """What can be changed in a fit that has been made."""


class PredictOptions(ForecastOptions, TimeOptions, BackendOptions):
    """Those of `predict`."""


class CheckOptions(CompareOptions, BackendOptions, total=False):
    """Those of `check`. It makes no forecast, but takes a command that was written for `fit`."""

    hold_out_after: Annotated[str | None, _general(
        "2y", "Predict the cores that are older than this from the younger ones, and not each "
        "core from all the others.")]


class SurveyOptions(TypedDict, total=False):
    """The plan of a synthetic survey."""

    cores: Annotated[int | None, _general("N", "The cores in each group.", within=(1, 100_000))]
    depths: Annotated[Sequence[float] | None, _general("5,15,25", "The depths to read, in mm.")]
    truth: Annotated[Mapping[str, float] | None, _general(
        "NAME=NUMBER", "The true value of an unknown, named and in the unit of the posterior, as "
        "in D_median=2e-12. The others take the medians of their priors.")]


class SimulateOptions(Options, SurveyOptions):
    """Those of `simulate`."""


class PlanOptions(ForecastOptions, total=False):
    """Those of `plan`. Its `cores` and `depths` are not those of `simulate`."""

    repair_cost: Annotated[float | None, _plan(
        "R", "What it costs to repair the whole structure now, in any currency.", within=(0, inf))]
    damage_cost: Annotated[float | None, _plan(
        "F", "What waiting costs if corrosion has started on the whole surface by the forecast's "
        "last year. A share of the surface costs that share of it.", within=(0, inf))]
    core_cost: Annotated[float | None, _plan("C", "What one more core costs.", within=(0, inf))]
    reading_cost: Annotated[float | None, _plan(
        "COST", "What each reading of a core costs on top of that.",
        otherwise=0, within=(0, inf))]
    cores: Annotated[Sequence[float] | int | None, _plan(
        "2,8,32", "The numbers of further cores to value.", otherwise=(1, 2, 4, 8, 16, 32))]
    depths: Annotated[Sequence[str | float | Sequence[float]] | str | None, _plan(
        "LIST", 'The depths at which to read them, as in 5,15,25 (mm) or "0.5,1,2 in". Without '
        "it, those of the cores so far, and others that reach the steel.")]
    survey_years: Annotated[Sequence[float] | None, _plan(
        "20,30", "When to drill them, in years from the start of exposure or as calendar years. "
        "Without it, now, and 5 and 10 years later.")]
    area: Annotated[Mapping[str, float] | None, _plan(
        "GROUP=NUMBER", "A group's surface, in any unit. The costs of repair and of damage are "
        "shared out by it. Without it, the groups are equal.")]
    simulations: Annotated[int | None, _plan(
        "N", "The future surveys that are simulated for each candidate.",
        otherwise=8192, within=(512, 262_144))]


class RunOptions(TypedDict, total=False):
    """Where many fits are run."""

    workers: Annotated[int | None, _many(
        "N", "The local processes. Without it, one for each processor core.", within=(1, 1024))]
    scheduler: Annotated[str | None, _many(
        "ADDRESS", "Run on the Dask cluster at this address, and not on local processes.")]


class EachOptions(FitOptions, RunOptions):
    """Those of `fit`, with those that only `each` needs."""


class BenchmarkOptions(Options, RunOptions, total=False):
    """Those of `benchmark`."""

    full: Annotated[bool, _general("", "Run the size to cite, which is far slower.", default=False)]
    seeds: Annotated[int | None, _general(
        "N", "The seeds behind each figure. Without it, the size decides.", within=(2, 100_000))]


class CommonOptions(TypedDict, total=False):
    """Arguments that many functions name in their own signatures."""

    source: Annotated["str | PathLike[str] | pd.DataFrame | Any", _general(
        "SOURCE", "A file of readings (CSV, text, xlsx, xls or ods), a model file (TOML), or a "
        f"bundled study: {STUDIES}. In Python, also a data frame or a Model.")]
    each: Annotated[str | None, _many(
        "COLUMN", "Fit each structure that this column names on its own, and rank them by "
        "urgency.")]
    seed: Annotated[int, _general(
        "N", "Makes the random numbers repeatable. The networks use none.",
        default=0, within=(0, 2**32 - 1))]
    figures: Annotated[str | Sequence[str] | None, _general(
        "png,svg,pdf", "Write each figure to the output folder, as these kinds of file: png, svg "
        "or pdf.")]
    progress: Annotated[Callable[[str], None], _general(
        "", "Called with a line of text whenever the work moves on.")]
# fmt: on


OPTIONS = declared(CommonOptions, FitOptions, SimulateOptions, BenchmarkOptions, CheckOptions)


def check_seed(seed: int) -> None:
    OPTIONS["seed"].check(seed)
