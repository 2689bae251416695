"""The commands. Each hands its flags to the Python function of the same name."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..report.text import as_doubts, as_warnings
from ..support import options as declared
from ..support.errors import InputError
from ..support.interrupts import caused_by_interrupt
from ..support.version import __version__
from . import terminal
from .flags import StrictCommand, takes

if TYPE_CHECKING:
    from ..report.tables import Table
    from ..result import PriorForecast, Result

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
command = partial(app.command, cls=StrictCommand)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"chloride-pp {__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """When will the steel start to corrode, and how sure can we be?

    Start with: chloride-pp compare imounga2020

    On your own cores: chloride-pp fit cores.xlsx --cover 50mm --threshold 0.05 --out report

    Exit status: 0 done; 2 bad input; 3 done, but the computation failed its own checks.
    """


def _out(text: str, metavar: str = "DIR") -> Any:
    return typer.Option(metavar=metavar, help=text)


def _names(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=f"[{metavar}]...", help=f"Any of {text}. Default: all.")


Source = Annotated[str, typer.Argument(metavar="SOURCE", help=declared.OPTIONS["source"].help)]
Failure = InputError | None
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]
Report = Annotated[Path | None, _out("A folder for a report, its tables and the saved result.")]


def _work(function: Callable[..., Any], *args: Any, **options: Any) -> tuple[Any, Failure]:
    """What a function found, and the error if only its files could not be written."""
    try:
        return function(*args, **options), None
    except InputError as error:
        if error.result is None or caused_by_interrupt(error):
            raise
        return error.result, error


def _finish(failure: Failure, out: Path | None, first: str, others: str, ok: bool = True) -> None:
    """After the answer, which is shown whether or not its files were written."""
    if failure:
        raise failure
    if out:
        terminal.tell(f"Wrote {out / first}{others}.")
    raise typer.Exit(0 if ok else terminal.FAILED_CHECKS)


def _print_answer(
    heading: tuple[str, list[str]],
    opening: list[str],
    understood: Sequence[str],
    shown: list["Table"],
    closing: list[str],
) -> None:
    """A weak answer says so in its `opening`, before anything else."""
    title, lines = heading
    first = [*opening, ""] if opening else []
    terminal.print_report(title, [*first, *lines, *understood], shown, closing)


@command()
@takes("seed", "figures", declared.CompareOptions)
def compare(
    source: Source,
    as_json: Json = False,
    out: Annotated[
        Path | None, _out("A folder for the page and the fits. Default: results/NAME.")
    ] = None,
    **options: Any,
) -> None:
    """Fit three ways (bn-histogram, bn, mcmc), show them side by side, and write a page."""
    out = out or _default_folder(source, options)
    with terminal.showing_progress() as progress:
        from .. import api
        from ..report import differences, tables

        comparison, failure = _work(api.compare, source, out=out, progress=progress, **options)
    if as_json:
        terminal.print_json(comparison.to_dict())
    else:
        shown, closing = differences.comparison_tables(comparison), differences.closing(comparison)
        network, opening = differences.network(comparison), differences.opening(comparison)
        _print_answer(tables.heading(network), opening, network.readings.understood, shown, closing)
    _finish(failure, out, "comparison.html", ", with the fits beside it", comparison.ok)


def _conclude(
    result: "Result",
    document: dict[str, Any] | None,
    forecast_only: bool,
    out: Path | None,
    failure: Failure,
) -> None:
    from ..report import answer, brief, tables

    if document is not None:
        terminal.print_json(document)
    else:
        terminal.print_answer(
            tables.heading(result)[0], brief.of_fit(result, forecast_only), answer.opening(result)
        )
    _finish(failure, out, "report.html", ", with its tables and result.nc beside it", result.ok)


def _default_folder(source: str, options: dict[str, Any], ending: str = "") -> Path:
    named = Path(options["data"] or source)
    return Path("results", (named.stem if named.suffix else "-".join(named.parts[-2:])) + ending)


_FIT_OUT = _out(
    "A folder for a report, its tables and the saved result. With --each, for the ranking and the "
    "fits to resume from; then it is results/NAME-each unless given."
)


@command()
@takes("seed", "figures", declared.FitOptions, "each", declared.RunOptions)
def fit(
    source: Source,
    as_json: Json = False,
    out: Annotated[Path | None, _FIT_OUT] = None,
    **options: Any,
) -> None:
    """Fit your cores with one back-end, and say when corrosion starts."""
    if options["each"] is not None:
        _fit_each(source, as_json, out or _default_folder(source, options, "-each"), options)
    with terminal.showing_progress() as progress:
        from .. import api

        result, failure = _work(api.fit, source, out=out, progress=progress, **options)
        document = result.to_dict()
    _conclude(result, document if as_json else None, False, out, failure)


def _fit_each(source: str, as_json: bool, out: Path, options: dict[str, Any]) -> None:
    with terminal.showing_progress() as progress:
        from .. import api
        from ..report import ranking as report

        found, failure = _work(api.fit, source, out=out, progress=progress, **options)
    if as_json:
        terminal.print_json(found.to_dict())
    else:
        title, lines = report.heading(found)
        shown = [report.structures(found), report.failures(found), report.warnings(found, True)]
        parts = [*report.sentences(found), *as_warnings(found.warnings)]
        terminal.print_answer(title, [*parts, *(table for table in shown if table.rows), *lines])
    _finish(failure, out, "ranking.html", ", with CSV and JSON beside it", found.ok)


_FORECAST_OF = typer.Argument(
    metavar="RESULT.nc|MODEL.toml",
    help="A saved fit. Or a design without cores: a model file, fib34/chloride or "
    "fib34/carbonation. The constants of those two are second-hand.",
)
_FORECAST_KEYS = (
    "format", "groups", "cores", "scenarios", "covariates", "limit_state", "data", "diagnostics",
    "advice", "assumed", "warnings", "doubts",
)  # fmt: skip


@command()
@takes("seed", "figures", declared.PredictOptions)
def predict(
    result: Annotated[str, _FORECAST_OF], as_json: Json = False, out: Report = None, **options: Any
) -> None:
    """Forecast from a fit for another cover or spot, or from a model's priors alone."""
    with terminal.showing_progress() as progress:
        from .. import forecast_api
        from ..result import PriorForecast

        found, failure = _work(forecast_api.predict, result, out=out, progress=progress, **options)
        whole = found.to_dict()
    if isinstance(found, PriorForecast):
        _conclude_design(found, whole if as_json else None, out, failure)
    document = {key: whole[key] for key in _FORECAST_KEYS} if as_json else None
    _conclude(found, document, True, out, failure)


def _conclude_design(
    found: "PriorForecast", document: dict[str, Any] | None, out: Path | None, failure: Failure
) -> None:
    from ..report import design

    if document is not None:
        terminal.print_json(document)
    else:
        title, lines = design.heading(found)
        shown = [*design.forecast_tables(found), design.priors(found)]
        terminal.print_answer(
            title, [*design.closing(found), *shown, *lines], design.opening(found)
        )
    _finish(failure, out, "report.html", ", with its tables beside it", found.ok)


_PLANNED = typer.Argument(metavar="RESULT.nc", help="A saved fit, as fit --out writes it.")


@command()
@takes("seed", "figures", declared.PlanOptions)
def plan(
    result: Annotated[str, _PLANNED],
    as_json: Json = False,
    out: Annotated[Path | None, _out("A folder for plan.html, with its figure and table.")] = None,
    **options: Any,
) -> None:
    """Find what more cores are worth, and whether to drill them."""
    with terminal.showing_progress() as progress:
        from .. import forecast_api
        from ..report import plan as report
        from ..report.tables import without_lone_group

        found, failure = _work(forecast_api.plan, result, out=out, progress=progress, **options)
    if as_json:
        terminal.print_json(found.to_dict())
    else:
        title, lines = report.heading(found)
        parts = report.sentences(found)
        parts += as_warnings(found.warnings, but=found.doubts)
        shown = [without_lone_group(report.choice(found)), *report.designs(found)]
        terminal.print_answer(title, [*parts, *shown, *lines], report.opening(found))
    _finish(failure, out, "plan.html", ", with JSON and CSV beside it", found.ok)


_CHECKED = typer.Argument(
    metavar="SOURCE|RESULT.nc...",
    help="A saved fit, or a source to fit as fit would. Several fits of one survey are ranked.",
)


@command()
@takes("seed", "figures", declared.CheckOptions)
def check(
    source: Annotated[list[str], _CHECKED],
    as_json: Json = False,
    out: Annotated[
        Path | None, _out("A folder for check.html, with its figure and tables.")
    ] = None,
    **options: Any,
) -> None:
    """Test how well a model predicts cores that it has not seen, or rank several fits."""
    with terminal.showing_progress() as progress:
        from .. import forecast_api
        from ..report import check as report

        found, failure = _work(forecast_api.check, source, out=out, progress=progress, **options)
    if as_json:
        terminal.print_json(found.to_dict())
    else:
        shown = [report.cores(found), report.ranking(found)]
        closing = [*as_warnings(found.warnings), *report.sentences(found)]
        terminal.print_report(*report.heading(found), shown, closing)
    _finish(failure, out, "check.html", ", with JSON and CSV beside it", found.ok)


@command()
@takes("seed", declared.ReadOptions)
def read(source: Source, as_json: Json = False, **options: Any) -> None:
    """Show how a file is understood, and every row that is left out."""
    from .. import api
    from ..report import readings as report

    readings = api.read(source, **options)
    if as_json:
        terminal.print_json(readings.to_dict())
    else:
        title, lines = report.heading(readings)
        shown, closing = report.read_tables(readings), as_warnings(readings.warnings)
        terminal.print_report(title, [*readings.understood, *lines], shown, closing)


@command()
@takes("seed", declared.ReadOptions, "initial")
def lsq(
    source: Source,
    as_json: Json = False,
    out: Annotated[Path | None, _out("A folder for lsq.csv and lsq.json.")] = None,
    **options: Any,
) -> None:
    """Fit each core by least squares, as in ASTM C1556."""
    from .. import api
    from ..report import readings as report

    found, failure = _work(api.lsq, source, out=out, **options)
    if as_json:
        terminal.print_json(found.to_dict())
    else:
        shown, closing = report.lsq_tables(found), as_warnings(found.warnings, but=found.doubts)
        heading, opening = report.heading(found.readings), as_doubts(found.doubts)
        _print_answer(heading, opening, found.readings.understood, shown, closing)
    _finish(failure, out, "lsq.csv", " and lsq.json")


@command("model")
@takes(declared.Options)
def model_file(
    source: Source,
    out: Annotated[Path | None, _out("A new file. Default: standard output.", "FILE.toml")] = None,
    **options: Any,
) -> None:
    """Write out the model in use as commented TOML, to edit and run again."""
    from .. import api

    text = api.model_file(source, out=out, **options)
    if out is None:
        terminal.print_file(text)
    else:
        has_cores = "\nfile = " in text or "\n[simulation]" in text
        then = "fit" if has_cores else "predict"
        terminal.tell(f"Wrote {out}. Edit it, then run: chloride-pp {then} {out}")


@command()
@takes(declared.SurveyOptions, "seed", declared.ReadOptions, declared.ModelOptions)
def simulate(
    source: Source,
    as_json: Json = False,
    out: Annotated[
        Path | None, _out("A .csv file, or a folder. Default: standard output.", "PATH")
    ] = None,
    **options: Any,
) -> None:
    """Make synthetic readings from known parameters, laid out like the source's."""
    from .. import api
    from ..readings import to_csv

    table = api.simulate(source, out=out, **options)
    if as_json:
        terminal.print_json({"format": 1, **table.attrs, "readings": table.to_dict("records")})
    elif out is None:
        terminal.print_file(to_csv(table))
    known = ", ".join(f"{name} = {value:.4g}" for name, value in table.attrs["truth"].items())
    terminal.tell(f"{len(table)} synthetic readings{f' in {out}' if out else ''}, from: {known}.")


@command()
@takes("seed", "figures")
def reproduce(
    papers: Annotated[list[str] | None, _names("PAPER", declared.STUDIES)] = None,
    as_json: Json = False,
    out: Annotated[Path | None, _out("A folder for the ledger and the redrawn figures.")] = None,
    **options: Any,
) -> None:
    """Recompute the papers' numbers, and print each beside the published one with a verdict."""
    with terminal.showing_progress() as progress:
        from .. import api
        from ..report import ledger as report

        ledger, failure = _work(api.reproduce, papers or (), out=out, progress=progress, **options)
    if as_json:
        terminal.print_json(ledger.to_dict())
    else:
        terminal.print_report("Published and recomputed", [report.RULE], [], [])
        for _, tables, notes in report.sections(ledger.rows):
            terminal.print_tables(tables, notes)
        terminal.print_tables([report.counts(ledger.counts_by_kind)], [])
    _finish(failure, out, "ledger.md", ", with CSV, JSON and the figures beside it")


_SUITES = _names("SUITE", "discretisation, moments, reliability, calibration or prediction")
_SOURCES = typer.Option(
    metavar="FILE|NAME",
    help="A study, model file or data file, or nested-models for the error against the number of "
    "unknowns; repeat for others. Default: the five studies and nested-models.",
)
_CASES = _out("A folder for the page, and the cases to resume from. Default: results/benchmark.")


@command()
@takes("seed", "figures", declared.BenchmarkOptions)
def benchmark(
    suites: Annotated[list[str] | None, _SUITES] = None,
    source: Annotated[list[str] | None, _SOURCES] = None,
    as_json: Json = False,
    out: Annotated[Path | None, _CASES] = None,
    **options: Any,
) -> None:
    """Measure what discretising costs, and how well each fit recovers a known truth."""
    out = out or Path("results", "benchmark")
    with terminal.showing_progress() as progress:
        from .. import api
        from ..report.benchmark import tables

        found, failure = _work(
            api.benchmark, suites or (), source=source, out=out, progress=progress, **options
        )
    if as_json:
        terminal.print_json(found.to_dict())
    else:
        shown = tables.headline_tables(found)
        terminal.print_report(*tables.heading(found), shown, as_warnings(found.warnings))
    _finish(failure, out, "benchmark.html", ", with CSV, JSON and the figures beside it", found.ok)


@command("export-bif")
@takes("seed", declared.ReadOptions, declared.ModelOptions)
def export_bif(
    source: Source, out: Annotated[Path, _out("A folder for the networks.")], **options: Any
) -> None:
    """Write the histogram network as BIF, with its evidence, for pgmpy or pyAgrum."""
    with terminal.showing_progress() as progress:
        from .. import api

        progress("Building the tables")
        written = api.export_bif(source, out, **options)
    terminal.tell(f"Wrote {', '.join(map(str, written))}.")
