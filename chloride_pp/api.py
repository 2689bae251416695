"""The Python interface. Each function has a command of the same name, with the same options."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, overload

import pandas as pd

from .analysis.comparison import Comparison, run_all
from .analysis.ranking import Ranking
from .analysis.structures import fit_all
from .inference.bn.histogram import steps
from .inference.fit import chosen_fit, run
from .inference.least_squares import LeastSquares, check_usable, least_squares
from .laws import Role, is_bundled
from .model import Data, Hierarchy, Model, Simulation, terms_of, validated, with_data
from .model.assumptions import changes_over_time
from .model.calendar import on_the_calendar
from .model.commented import commented_toml
from .model.survey import simulate_survey
from .readings import Readings, to_frame
from .report import outputs
from .report.outputs import Place
from .result import Result
from .setup.sources import (
    Source,
    own_survey,
    prepare,
    read_source,
    resolve,
    study_of,
    with_all_options,
)
from .support import units
from .support.docstrings import with_options
from .support.errors import InputError, NoAgeError, need
from .support.files import check_folder, check_outputs, text_writer, write_together
from .support.option import check_options, only
from .support.options import (
    OPTIONS,
    BenchmarkOptions,
    CompareOptions,
    EachOptions,
    FitOptions,
    Options,
    ReadOptions,
    RunOptions,
    SimulateOptions,
    SolverOptions,
    SurveyOptions,
    check_seed,
)
from .support.progress import Progress, silent

if TYPE_CHECKING:
    from .benchmarking import Benchmark
    from .papers.ledger import Ledger


@overload
def fit(
    source: Source,
    *,
    each: None = None,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[FitOptions],
) -> Result: ...


@overload
def fit(
    source: Source,
    *,
    each: str,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[EachOptions],
) -> Ranking: ...


@with_options
def fit(
    source: Source,
    *,
    each: str | None = None,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[EachOptions],
) -> Result | Ranking:
    """Fit a model to readings with one back-end.

    A data file given alone gets the default model, which follows what the file shows; the result's
    `assumed` lists each choice. With a `cover` and a `threshold`, the result also forecasts when
    corrosion starts.

    Parameters
    ----------
    source
    each
    seed
    out : str or PathLike, optional
        A folder for the report, its tables and the saved result. With `each`, for ranking.html,
        its tables and each finished fit; a later run resumes from those fits.
    figures
    progress
    **options

    Returns
    -------
    Result or Ranking
        The posterior, with its checks and warnings. Rely on it only if it is `ok` and has no
        `doubts`. With `each`, the structures in order of urgency. One that cannot be read or
        fitted is reported there, and does not stop the others.

    Raises
    ------
    InputError
        If the source or an option cannot be used. The message says what to change. If only the
        files could not be written, the error's `result` holds the fit.

    Examples
    --------
    >>> result = cp.fit("imounga2020")
    >>> result.ok
    True
    >>> print(f"{result.summary().loc['Cs_median', 'mean']:.2f} % of concrete")
    0.27 % of concrete
    """
    if options.get("backend") == "bn-histogram":
        raise InputError("bn-histogram is not a --backend. Pass --evidence histogram instead.")
    check_options(options, EachOptions)
    check_seed(seed)
    name, kinds = chosen_fit(options), check_outputs(out, figures)
    if each is not None:
        need(each, str, "as each the name of the column that names the structures")
        cases = None if out is None else Path(out, "cases")
        ranking = fit_all(source, each, options, seed, cases, progress)
        if out is not None:
            progress("Writing the page")
            outputs.write_ranking(ranking, out, kinds)
        return ranking
    if given := list(only(options, RunOptions)):
        raise InputError(f"--{given[0]} is for fitting many structures. Pass --each, or drop it.")
    hierarchy = prepare(source, only(options, Options), seed, follow=True)
    result = run(hierarchy, name, seed, progress, **_with_placement(source, options))
    if out is not None:
        progress("Writing the report")
        outputs.write_result(result, out, kinds)
    return result


@with_options
def compare(
    source: Source,
    *,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Fit the same readings as `bn-histogram`, `bn` and `mcmc`, and explain their differences.

    Parameters
    ----------
    source
    seed
    out : str or PathLike, optional
        A folder for comparison.html, comparison.json and one saved result for each fit.
    figures
    progress
    **options

    Returns
    -------
    Comparison
        The three results, and whether `bn` and `mcmc` agree.

    Examples
    --------
    >>> comparison = cp.compare("imounga2020")
    >>> list(comparison.fits), comparison.agrees
    (['bn-histogram', 'bn', 'mcmc'], True)
    """
    check_options(options, CompareOptions)
    check_seed(seed)
    kinds = check_outputs(out, figures)
    hierarchy = prepare(source, only(options, Options), seed, follow=True)
    comparison = run_all(
        hierarchy, seed, progress, **only(_with_placement(source, options), SolverOptions)
    )
    if out is not None:
        progress("Writing the page")
        outputs.write_comparison(comparison, out, kinds)
    return comparison


@with_options
def read(source: Source, *, seed: int = 0, **options: Unpack[ReadOptions]) -> Readings:
    """Read a source's readings as a fit would, to check how they are understood.

    Parameters
    ----------
    source
    seed
    **options

    Returns
    -------
    Readings
        Every reading, with the reason for any that is left out.

    Examples
    --------
    >>> readings = cp.read("imounga2020")
    >>> len(readings.cores), readings.unit
    (36, '% concrete')
    """
    return _read(source, seed, options)[2]


def _read(source: Source, seed: int, options: ReadOptions) -> tuple[Model | None, Data, Readings]:
    check_seed(seed)
    check_options(options, ReadOptions)
    model, data, readings = read_source(source, options)
    if readings is None:
        assert model is not None
        readings = own_survey(model.model_copy(update={"data": data}), seed)
    return model, data, readings


@with_options
def lsq(
    source: Source,
    *,
    initial: float | None = None,
    seed: int = 0,
    out: Place | None = None,
    **options: Unpack[ReadOptions],
) -> LeastSquares:
    """Fit Fick's law to each core by least squares, as in ASTM C1556.

    Unless `initial` or the source's model fixes the initial content, a profile that reaches the
    background estimates it. The others take the median of those, or else the usual content.

    Parameters
    ----------
    source
    initial
    seed
    out : str or PathLike, optional
        A folder for lsq.csv and lsq.json.
    **options

    Returns
    -------
    LeastSquares
        Each core's Cs, Ci and D, with their standard errors.

    Raises
    ------
    InputError
        If the source cannot be read, or no core has enough readings to fit.

    Examples
    --------
    >>> cp.lsq("imounga2020").cores[["core", "Cs", "D"]].shape
    (36, 3)
    """
    check_folder(out)
    model, data, readings = _read(source, seed, options)
    if OPTIONS["initial"].check(initial) is None and model is not None:
        initial = terms_of(model).known_initial
    check_usable(readings)
    found = least_squares(readings, initial, data.convection)
    if out is not None:
        outputs.write_least_squares(found, out)
    return found


@with_options
def model_file(source: Source, *, out: Place | None = None, **options: Unpack[Options]) -> str:
    """Write out the model that a fit would use, as commented TOML to edit.

    Parameters
    ----------
    source
    out : str or PathLike, optional
        A new file, ending in .toml. An existing one is never overwritten.
    **options

    Returns
    -------
    str
        The text of the model file.

    Examples
    --------
    >>> "[parameters.D]" in cp.model_file("imounga2020")
    True
    """
    check_options(options, Options)
    model, readings, assumed = with_all_options(*read_source(source, options), options, follow=True)
    if not is_bundled(model.law):
        raise InputError(
            "A law of your own is code, and a model file holds none. Keep it in Python."
        )
    if out is not None and Path(out).suffix.lower() != ".toml":
        raise InputError(f"{out}: a model file's name ends in .toml. Name one such as model.toml.")
    if out is not None and Path(out).exists():
        raise InputError(f"{out} exists, and may hold your edits. Name a new file, or delete it.")
    if out is not None and model.data.file:
        file = Path(os.path.relpath(Path(model.data.file).resolve(), Path(out).resolve().parent))
        model = with_data(model, file=file.as_posix())
    if readings:
        model = _to_run_again(model, on_the_calendar(Hierarchy(model, readings), options).model)
    unit = readings.unit if readings else model.content_unit
    text = commented_toml(model, unit, assumed.choices.values())
    if out is not None:
        write_together({Path(out): text_writer(text)})
    return text


def _to_run_again(given: Model, filled: Model) -> Model:
    """Unless they were given, today and the start of a model error are left to that later run."""
    start, limit = filled.law.name_of(Role.ERROR_AGE), filled.limit_state
    parameters = {k: v for k, v in filled.parameters.items() if k != start or k in given.parameters}
    if limit and given.limit_state:
        limit = limit.model_copy(update={"today": given.limit_state.today})
    return filled.model_copy(update={"parameters": parameters, "limit_state": limit})


@with_options
def simulate(
    source: Source, *, seed: int = 0, out: Place | None = None, **options: Unpack[SimulateOptions]
) -> pd.DataFrame:
    """Make synthetic readings from known parameters.

    They are laid out like the source's own readings, unless `cores`, `depths` or `age` change that.

    Parameters
    ----------
    source
    seed
    out : str or PathLike, optional
        A CSV file, or a folder for synthetic.csv and truth.json.
    **options

    Returns
    -------
    pandas.DataFrame
        One reading a row, which `fit` takes as it is. `attrs["truth"]` has every unknown's value.

    Examples
    --------
    >>> table = cp.simulate("tran2016", cores=5, depths=[5, 15, 25], truth={"D_median": 2e-12})
    >>> len(table), table.attrs["truth"]["D_median"]
    (15, 2e-12)
    """
    check_options(options, SimulateOptions)
    check_seed(seed)
    reading = {"convection": "none"} | only(options, Options)  # so that every depth is copied
    try:  # `age` is that of the new survey, so it may differ from the ages in the file
        model, like = resolve(source, reading | {"age": None})
    except NoAgeError:
        model, like = resolve(source, reading)
    planned = model.simulation or Simulation()
    plan = dict(planned) | only(options, SurveyOptions)
    plan["truth"] = planned.truth | dict(options.get("truth") or {})
    if age := options.get("age"):
        plan["years"] = [units.years(age, "--age")]
    model = model.model_copy(update={"simulation": validated(Simulation, plan, "Simulation")})
    survey = simulate_survey(model, like, seed)
    table = to_frame(survey.readings, str(model.data.group or "group"))
    table.attrs = {"synthetic": True, "seed": seed, "truth": survey.truth}
    if out is not None:
        outputs.write_survey(table, out)
    return table


@with_options
def reproduce(
    papers: str | Sequence[str] = (),
    *,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
) -> "Ledger":
    """Recompute the numbers that the papers publish, and give a verdict on each.

    Parameters
    ----------
    papers : str or Sequence[str], optional
        The names of the bundled studies to recompute. Without any, all five.
    seed
    out : str or PathLike, optional
        A folder for ledger.json, ledger.csv, ledger.md, and each paper's figures. Those are PNG
        unless `figures` says otherwise.
    figures
    progress

    Returns
    -------
    Ledger
        Each published number beside ours.

    Examples
    --------
    >>> list(cp.reproduce("capra").counts)
    ['reproduced', 'differs', 'no-data', 'inconclusive']
    """
    from .papers.ledger import recompute

    check_seed(seed)
    kinds = check_outputs(out, figures) or ["png"]
    ledger = recompute([papers] if isinstance(papers, str) else papers, seed, progress)
    if out is not None:
        progress("Drawing the figures")
        outputs.write_ledger(ledger, out, kinds)
    return ledger


@with_options
def benchmark(
    suites: str | Sequence[str] = (),
    *,
    source: Source | Sequence[Source] | None = None,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[BenchmarkOptions],
) -> "Benchmark":
    """Measure what discretising costs, and how well each fit recovers a known truth.

    Parameters
    ----------
    suites : str or Sequence[str], optional
        Some of discretisation, moments, reliability, calibration and prediction. Without any, all.
    source : str, PathLike, DataFrame or Model, or a list of them, optional
        What to measure, each as for `fit`. "nested-models" measures the error against the number
        of unknowns. Without it, that and the five bundled studies.
    seed
    out : str or PathLike, optional
        A folder for the page, the table, the figures (PNG unless `figures` says otherwise), and
        each finished case. A later run resumes from those cases.
    figures
    progress
    **options

    Returns
    -------
    Benchmark
        A table with one figure a row, and the fits that went wrong.

    Examples
    --------
    >>> found = cp.benchmark("moments", source="capra", seeds=2, workers=1)
    >>> sorted(set(found.rows["metric"]))
    ['bias', 'rmse']
    """
    from .benchmarking import run_benchmark

    check_options(options, BenchmarkOptions)
    check_seed(seed)
    kinds = check_outputs(out, figures) or ["png"]
    names = [suites] if isinstance(suites, str) else suites
    sources = source if isinstance(source, list | tuple) else [] if source is None else [source]
    cases = None if out is None else Path(out, "cases")
    found = run_benchmark(names, sources, options, seed, cases, progress)
    if out is not None:
        progress("Writing the page")
        outputs.write_benchmark(found, out, kinds)
    return found


@with_options
def export_bif(
    source: Source, out: Place, *, seed: int = 0, **options: Unpack[Options]
) -> list[Path]:
    """Write each group's histogram network in the BIF format, which pgmpy and pyAgrum read.

    Parameters
    ----------
    source
    out : str or PathLike
        A folder for the networks.
    seed
    **options

    Returns
    -------
    list of Path
        For each group, its network and then its evidence as JSON.

    Examples
    --------
    >>> [path.name for path in cp.export_bif("capra", "networks")]
    ['1-all.bif', '1-all-evidence.json']
    """
    check_folder(out)
    return outputs.write_networks(steps(prepare(source, options, seed)), out)


def _with_placement(source: Source, options: CompareOptions) -> dict[str, Any]:
    """The bundled studies keep the grid, which is the network that their papers' readers know.

    Two do not. On their long ridge between D0 and n, a grid is slow and can fail its check. Nor
    does a study to which the options add unknowns.
    """
    adds_unknowns = options.get("covariate") or changes_over_time(options)
    study = None if adds_unknowns else study_of(source, options)
    usual = None if study in (None, "tran2017", "tran2017/one-factor") else "grid"
    return {**options, "placement": options.get("placement") or usual}
