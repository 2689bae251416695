"""The commands. Each hands its flags to the Python function of the same name."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..report.text import as_warnings
from ..support.version import __version__
from . import options as o
from . import terminal

if TYPE_CHECKING:
    from ..result import Result

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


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


def _folder(text: str) -> Any:
    return typer.Option(metavar="DIR", help=text)


@app.command()
@o.takes(o.READING, o.MODEL, o.FORECAST, o.FIGURES, o.SOLVING)
def compare(
    source: o.Source,
    as_json: o.Json = False,
    out: Annotated[
        Path | None, _folder("Folder for the page and the fits. Default: results/NAME.")
    ] = None,
    seed: o.Seed = 0,
    **options: Any,
) -> None:
    """Fit three ways (bn-histogram, bn, mcmc), show them side by side, and write a page."""
    named = Path(options["data"] or source)
    out = out or Path("results", named.stem if named.suffix else "-".join(named.parts[-2:]))
    with terminal.reporting_errors():
        with terminal.showing_progress() as progress:
            from .. import api
            from ..report import differences, tables

            comparison = api.compare(
                source, seed=seed, out=out, progress=progress, **o.keywords(options)
            )
        if as_json:
            terminal.print_json(comparison.to_dict())
        else:
            main = comparison._results["bn"]
            closing = [
                *as_warnings(comparison._cautions),
                *tables.advice(main),
                differences.verdict(comparison),
            ]
            shown = differences.comparison_tables(comparison)
            terminal.print_report(*tables.heading(main), shown, closing)
    terminal.tell(f"Wrote {out / 'comparison.html'}, with the fits beside it.")
    raise typer.Exit(0 if comparison.ok else terminal.FAILED_CHECKS)


def _conclude(
    result: "Result", document: dict[str, Any] | None, forecast_only: bool, out: Path | None
) -> None:
    from ..report import answer, tables

    if document is not None:
        terminal.print_json(document)
    else:
        shown = (
            tables.forecast_tables({result.backend: result})
            if forecast_only
            else tables.fit_tables(result)
        )
        closing = [
            *as_warnings(result.warnings),
            *map(" ".join, answer.answers(result)),
            answer.trust(result),
        ]
        terminal.print_report(*tables.heading(result), shown, closing)
    if out:
        terminal.tell(f"Wrote {out / 'report.html'}, with its tables and result.nc beside it.")
    raise typer.Exit(0 if result.ok else terminal.FAILED_CHECKS)


@app.command()
@o.takes(o.READING, o.MODEL, o.FORECAST, o.FIGURES, o.SOLVING, o.KEEPING)
def fit(
    source: o.Source,
    backend: Annotated[
        str, typer.Option(metavar="bn|mcmc", help="The discrete network, or PyMC.")
    ] = "bn",
    evidence: Annotated[
        str,
        typer.Option(metavar="profiles|histogram", help="Each core, or one histogram per depth."),
    ] = "profiles",
    as_json: o.Json = False,
    out: Annotated[Path | None, _folder("Folder for a report, its tables and the result.")] = None,
    seed: o.Seed = 0,
    **options: Any,
) -> None:
    """Fit your cores with one back-end, and say when corrosion starts."""
    with terminal.reporting_errors():
        with terminal.showing_progress() as progress:
            from .. import api

            keywords: dict[str, Any] = o.keywords(options) | {
                "backend": backend,
                "evidence": evidence,
            }
            result = api.fit(source, seed=seed, out=out, progress=progress, **keywords)
            document = result.to_dict()
        _conclude(result, document if as_json else None, False, out)


@app.command()
@o.takes(o.FORECAST, o.MIX, o.FIGURES)
def predict(
    result: Annotated[Path, typer.Argument(metavar="RESULT.nc", help="A saved fit.")],
    as_json: o.Json = False,
    out: Annotated[Path | None, _folder("Folder for a report, its tables and the result.")] = None,
    **options: Any,
) -> None:
    """Answer for another cover, threshold or horizon, without refitting."""
    with terminal.reporting_errors():
        with terminal.showing_progress() as progress:
            from .. import api

            progress("Integrating the probability of initiation")
            changed = api.predict(result, out=out, **o.keywords(options))
            whole = changed.to_dict()
        keys = ("format", "groups", "limit_state", "data", "diagnostics", "warnings")
        document = {key: whole[key] for key in keys}
        _conclude(changed, document if as_json else None, True, out)


@app.command()
@o.takes(o.READING)
def read(source: o.Source, as_json: o.Json = False, seed: o.Seed = 0, **options: Any) -> None:
    """Show how a file is understood, and every row that is left out."""
    with terminal.reporting_errors():
        from .. import api
        from ..report import readings as report

        readings = api.read(source, seed=seed, **o.keywords(options))
        if as_json:
            terminal.print_json(readings.to_dict())
        else:
            title, lines = report.heading(readings)
            shown = report.read_tables(readings)
            terminal.print_report(
                title, [*readings.understood, *lines], shown, as_warnings(readings.warnings)
            )


@app.command()
@o.takes(o.READING, o.INITIAL)
def lsq(
    source: o.Source,
    as_json: o.Json = False,
    out: Annotated[Path | None, _folder("Folder for lsq.csv and lsq.json.")] = None,
    seed: o.Seed = 0,
    **options: Any,
) -> None:
    """Fit each core by least squares, as in ASTM C1556."""
    with terminal.reporting_errors():
        from .. import api
        from ..report import readings as report

        found = api.lsq(source, seed=seed, out=out, **o.keywords(options))
        if as_json:
            terminal.print_json(found.to_dict())
        else:
            shown = report.lsq_tables(found)
            terminal.print_report(
                *report.heading(found.readings), shown, as_warnings(found.warnings)
            )
    if out:
        terminal.tell(f"Wrote {out / 'lsq.csv'} and lsq.json.")


@app.command("model")
@o.takes(o.READING, o.MODEL, o.FORECAST)
def model_file(
    source: o.Source,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="A new file. Default: standard output.")
    ] = None,
    **options: Any,
) -> None:
    """Write out the model in use as commented TOML, to edit and run again."""
    with terminal.reporting_errors():
        from .. import api

        text = api.model_file(source, out=out, **o.keywords(options))
    if out is None:
        terminal.print_file(text)
    else:
        terminal.tell(f"Wrote {out}. Edit it, then run: chloride-pp fit {out}")


@app.command()
@o.takes(o.READING, o.MODEL)
def simulate(
    source: o.Source,
    cores: Annotated[int | None, typer.Option(metavar="N", help="Cores per group.")] = None,
    depths: Annotated[str | None, typer.Option(metavar="5,15,25", help="Depths in mm.")] = None,
    truth: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Set an unknown, such as D_median=2e-12; repeat for others. The rest take the "
            "medians of their priors.",
        ),
    ] = None,
    as_json: o.Json = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A .csv file, or a folder. Default: standard output."),
    ] = None,
    seed: o.Seed = 0,
    **options: Any,
) -> None:
    """Make synthetic readings from known parameters, laid out like the source's."""
    with terminal.reporting_errors():
        from .. import api
        from ..readings import to_csv

        keywords: dict[str, Any] = o.keywords(options) | {
            "depths": o.numbers(depths, "--depths", "5,15,25"),
            "truth": o.assignments(truth, "--truth", "D_median=2e-12", float),
        }
        table = api.simulate(source, cores=cores, seed=seed, out=out, **keywords)
    if as_json:
        terminal.print_json({"format": 1, **table.attrs, "readings": table.to_dict("records")})
    elif out is None:
        terminal.print_file(to_csv(table))
    known = ", ".join(f"{name} = {value:.4g}" for name, value in table.attrs["truth"].items())
    terminal.tell(f"{len(table)} synthetic readings{f' in {out}' if out else ''}, from: {known}.")


@app.command()
@o.takes(o.FIGURES)
def reproduce(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER]...",
            help="tran2016, tran2017, imounga2020, schoefs2023, capra. Default: all.",
        ),
    ] = None,
    as_json: o.Json = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the ledger and the redrawn figures."),
    ] = None,
    seed: o.Seed = 0,
    **options: Any,
) -> None:
    """Recompute the papers' numbers, and print each beside the published one with a verdict."""
    with terminal.reporting_errors():
        with terminal.showing_progress() as progress:
            from .. import api
            from ..report import ledger as report

            ledger = api.reproduce(papers or (), seed=seed, out=out, progress=progress, **options)
        if as_json:
            terminal.print_json(ledger.to_dict())
        else:
            terminal.print_report("Published and recomputed", [report.RULE], [], [])
            for table, notes in report.sections(ledger.rows):
                terminal.print_tables([table], notes)
            terminal.print_tables([report.counts(ledger.counts)], [])
    if out:
        terminal.tell(f"Wrote {out / 'ledger.md'}, with CSV, JSON and the figures beside it.")


@app.command()
@o.takes(o.READING, o.MODEL, o.FORECAST, o.FIGURES)
def benchmark(
    suites: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SUITE]...",
            help="discretisation, moments, reliability, calibration. Default: all.",
        ),
    ] = None,
    source: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE|NAME",
            help="A study, model file or data file; repeat for others. Default: the five studies.",
        ),
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="The size to cite; far slower.")] = False,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds per figure. Default: by the size.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. Default: one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    as_json: o.Json = False,
    out: Annotated[
        Path | None,
        _folder("Folder for the page, and the cases to resume from. Default: results/benchmark."),
    ] = None,
    seed: o.Seed = 0,
    **options: Any,
) -> None:
    """Measure what discretising costs, and how well each fit recovers a known truth."""
    out = out or Path("results", "benchmark")
    with terminal.reporting_errors():
        with terminal.showing_progress() as progress:
            from .. import api
            from ..report.benchmark import tables as summary

            keywords: dict[str, Any] = o.keywords(options) | {"full": full, "seeds": seeds}
            keywords |= {"workers": workers, "scheduler": scheduler, "seed": seed, "out": out}
            found = api.benchmark(suites or (), source=source, progress=progress, **keywords)
        if as_json:
            terminal.print_json(found.to_dict())
        else:
            shown = summary.headline_tables(found)
            terminal.print_report(*summary.heading(found), shown, as_warnings(found.warnings))
    terminal.tell(f"Wrote {out / 'benchmark.html'}, with CSV, JSON and the figures beside it.")
    raise typer.Exit(0 if found.ok else terminal.FAILED_CHECKS)


@app.command("export-bif")
@o.takes(o.READING, o.MODEL)
def export_bif(
    source: o.Source,
    out: Annotated[Path, _folder("Folder for the networks.")],
    seed: o.Seed = 0,
    **options: Any,
) -> None:
    """Write the histogram network as BIF, with its evidence, for pgmpy or pyAgrum."""
    with terminal.reporting_errors(), terminal.showing_progress() as progress:
        from .. import api

        progress("Building the tables")
        written = api.export_bif(source, out, seed=seed, **o.keywords(options))
    terminal.tell(f"Wrote {', '.join(map(str, written))}.")
