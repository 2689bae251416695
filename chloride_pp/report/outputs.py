"""The files that each command writes."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, wraps
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from ..analysis.check import Check
from ..analysis.comparison import Comparison, existing_fits
from ..analysis.plan import Plan
from ..analysis.ranking import Ranking
from ..inference.bn.histogram import Step, write_bif
from ..inference.least_squares import LeastSquares, with_units
from ..readings import to_csv, to_frame
from ..result import PriorForecast, Result
from ..result.layout import write_tree
from ..result.result import has_cores
from ..support.charts import Chart
from ..support.errors import InputError
from ..support.files import (
    FIGURE_KINDS,
    NO_ROOM,
    Writer,
    no_room,
    text_writer,
    write_folder,
    write_together,
)
from .earlier import NETWORKS, OF_A_FIT, earlier_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..benchmarking import Benchmark
    from ..papers.ledger import Ledger

Place = str | PathLike[str]
_Draw = Callable[[], "Figure"]

_REPORT_FIGURES = r"outlook|reliability|covariates|posterior|population|profiles|cores-\d"


def _keeps_its_result(write: Callable[..., None]) -> Callable[..., None]:
    """If the files cannot be written, the error carries what was found, so no work is lost."""

    @wraps(write)
    def writing(found: object, *args: Any) -> None:
        try:
            write(found, *args)
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            refusal = no_room(error)
            refusal.result = found
            raise refusal from None
        except InputError as error:
            error.result = found
            raise

    return writing


def json_writer(document: Mapping[Any, Any]) -> Writer:
    return text_writer(json.dumps(document, indent=2, allow_nan=False) + "\n")


def csv_writer(table: pd.DataFrame) -> Writer:
    return text_writer(to_csv(table))


def _write_figure(draw: _Draw, kind: str, path: Path) -> None:
    import matplotlib as mpl

    from . import style

    with mpl.rc_context(style.STYLE):
        style.write_once(draw(), path, kind)


def _figures(drawn: Mapping[str, _Draw], kinds: Sequence[str]) -> dict[str, Writer]:
    return {
        f"{stem}.{kind}": partial(_write_figure, draw, kind)
        for stem, draw in drawn.items()
        for kind in kinds
    }


def _charts(folder: str, charts: Iterable[Chart], kinds: Sequence[str]) -> dict[str, Writer]:
    from .charts import draw_titled

    return _figures({f"{folder}/{c.name}": partial(draw_titled, c) for c in charts}, kinds)


def _earlier_figures(out: Place, folder: str, stems: str) -> tuple[str, ...]:
    """Those that an earlier run wrote, by a pattern for their stems."""
    pattern = re.compile(rf"({stems})\.({'|'.join(FIGURE_KINDS)})")
    names = (path.name for path in Path(out, folder).glob("*"))
    return tuple(f"{folder}/{name}" for name in names if pattern.fullmatch(name))


def _write_report(
    out: Place,
    writers: Mapping[str, Writer],
    results: Mapping[str, Result],
    kinds: Sequence[str],
    stale: tuple[str, ...],
) -> None:
    from .figures import Pictures

    drawn = {f"figures/{picture.name}": picture.draw for picture in Pictures(results)}
    stale += _earlier_figures(out, "figures", _REPORT_FIGURES)
    write_folder(out, {**writers, **_figures(drawn, kinds)}, stale)


@_keeps_its_result
def write_least_squares(found: LeastSquares, out: Place) -> None:
    writers = {"lsq.csv": csv_writer(with_units(found)), "lsq.json": json_writer(found.to_dict())}
    write_folder(out, writers)


def write_survey(table: pd.DataFrame, out: Place) -> None:
    if Path(out).suffix.lower() == ".csv":
        write_together({Path(out): csv_writer(table)})
    else:
        record = json_writer({"format": 1} | table.attrs)
        write_folder(out, {"synthetic.csv": csv_writer(table), "truth.json": record})


def write_networks(steps: Iterable[Step], out: Place) -> list[Path]:
    writers: dict[str, Writer] = {}
    for number, step in enumerate(steps, start=1):
        stem = f"{number}-{re.sub(r'[^A-Za-z0-9]+', '_', step.group)[:40]}"
        writers[f"{stem}.bif"] = partial(write_bif, step.network)
        evidence = {child: vector.tolist() for child, vector in step.evidence.items()}
        writers[f"{stem}-evidence.json"] = json_writer(evidence)
    write_folder(out, writers, earlier_files(out, NETWORKS))
    return [Path(out, file) for file in writers]


@_keeps_its_result
def write_result(result: Result, out: Place, kinds: Sequence[str]) -> None:
    from . import cores
    from .page import fit_page

    writers: dict[str, Writer] = {
        "result.nc": partial(write_tree, result.tree),
        "references.bib": text_writer(result.bibtex()),
        "result.json": json_writer(result.to_dict()),
        "report.html": text_writer(fit_page(result)),
        "posterior.csv": csv_writer(result.summary().reset_index()),
        "population.csv": csv_writer(result.population().reset_index()),
        "readings-as-read.csv": csv_writer(to_frame(result.readings, "group", everything=True)),
    }
    if has_cores(result):
        writers["each-core.csv"] = csv_writer(cores.as_frame(result))
    if result.model.limit_state:
        writers |= _forecast_tables(result.reliability())
        if (scenarios := result.scenarios()).sizes["scenario"]:
            table = scenarios[["probability", "service_life"]].to_dataframe(
                ["scenario", "group", "year"]
            )
            writers["scenarios.csv"] = csv_writer(table.reset_index())
    stale = tuple(earlier_files(out, OF_A_FIT))
    for page in (page for page in ("plan", "check") if f"{page}.json" in stale):
        stale += _earlier_figures(out, "figures", page)
    _write_report(out, writers, {result.backend: result}, kinds, stale)


def _forecast_tables(assessed: xr.Dataset) -> dict[str, Writer]:
    yearly = ["probability", "q05", "q95", "beta", "damage", "damage_q05", "damage_q95"]
    ages = ["service_life", "service_life_q05", "service_life_q95", "never"]
    ages += ["repair_due", "repair_due_q05", "repair_due_q95"]
    by_year = assessed[[name for name in yearly if name in assessed]].to_dataframe(
        ["group", "year"]
    )
    lives = assessed[[name for name in ages if name in assessed]]
    return {
        "reliability.csv": csv_writer(by_year.reset_index()),
        "service-life.csv": csv_writer(lives.to_dataframe().reset_index()),
    }


@_keeps_its_result
def write_prior_forecast(design: PriorForecast, out: Place, kinds: Sequence[str]) -> None:
    from .design import chart
    from .page import design_page

    if Path(out, "result.nc").exists():
        raise InputError(
            f"{out} holds the report of a fit, which this forecast would partly replace. Name "
            "another folder."
        )
    writers = {
        "report.html": text_writer(design_page(design)),
        "forecast.json": json_writer(design.to_dict()),
        "references.bib": text_writer(design.bibtex()),
    }
    writers |= _forecast_tables(design.reliability()) | _charts("figures", [chart(design)], kinds)
    write_folder(out, writers, _earlier_figures(out, "figures", _REPORT_FIGURES))


@_keeps_its_result
def write_check(check: Check, out: Place, kinds: Sequence[str]) -> None:
    from .check import chart
    from .page import check_page

    writers = {
        "check.html": text_writer(check_page(check)),
        "check.json": json_writer(check.to_dict()),
    }
    for name in ("ranking", "cores", "readings"):
        writers[f"check-{name}.csv"] = csv_writer(getattr(check, name))
    writers |= _charts("figures", [chart(check)], kinds)
    write_folder(out, writers, _earlier_figures(out, "figures", "check"))


@_keeps_its_result
def write_plan(plan: Plan, out: Place, kinds: Sequence[str]) -> None:
    from .page import plan_page
    from .plan import chart

    table = plan.designs.assign(
        depths_mm=[" ".join(f"{depth:g}" for depth in own) for own in plan.designs["depths_mm"]],
        at=[", ".join(f"{k}={v}" for k, v in own.items()) for own in plan.designs["at"]],
    )
    writers = {
        "plan.html": text_writer(plan_page(plan)),
        "plan.json": json_writer(plan.to_dict()),
        "plan.csv": csv_writer(table),
    }
    writers |= _charts("figures", [chart(plan)], kinds)
    write_folder(out, writers, _earlier_figures(out, "figures", "plan"))


@_keeps_its_result
def write_ranking(ranking: Ranking, out: Place, kinds: Sequence[str]) -> None:
    from .page import ranking_page
    from .ranking import chart

    failed = pd.DataFrame(list(ranking.failures.items()), columns=["structure", "error"])
    table = ranking.structures.astype(object).merge(failed, "outer", "structure")
    writers = {
        "ranking.html": text_writer(ranking_page(ranking)),
        "ranking.json": json_writer(ranking.to_dict()),
        "ranking.csv": csv_writer(table.sort_values("rank", kind="stable")),
    }
    writers |= _charts("figures", [chart(ranking)], kinds)
    write_folder(out, writers, _earlier_figures(out, "figures", "ranking"))


@_keeps_its_result
def write_comparison(comparison: Comparison, out: Place, kinds: Sequence[str]) -> None:
    from .page import comparison_page

    results = existing_fits(comparison)
    writers: dict[str, Writer] = {}
    for fit, result in results.items():
        writers[f"{fit}.nc"] = partial(write_tree, result.tree)
    writers["references.bib"] = text_writer(comparison.bibtex())
    writers["comparison.json"] = json_writer(comparison.to_dict())
    writers["comparison.html"] = text_writer(comparison_page(comparison))
    _write_report(out, writers, results, kinds, ("bn-histogram.nc",))


@_keeps_its_result
def write_ledger(ledger: "Ledger", out: Place, kinds: Sequence[str]) -> None:
    from ..papers.ledger import charts_of
    from .ledger import markdown

    writers = {
        "ledger.json": json_writer(ledger.to_dict()),
        "ledger.csv": csv_writer(ledger.rows.drop(columns="printed")),
        "ledger.md": text_writer(markdown(ledger.rows, ledger.counts_by_kind)),
        "references.bib": text_writer(ledger.bibtex()),
    }
    earlier: tuple[str, ...] = ()
    for paper, charts in charts_of(ledger).items():
        writers |= _charts(paper, charts, kinds)
        earlier += _earlier_figures(out, paper, "|".join(re.escape(c.name) for c in charts))
    write_folder(out, writers, earlier)


@_keeps_its_result
def write_benchmark(benchmark: "Benchmark", out: Place, kinds: Sequence[str]) -> None:
    from ..benchmarking import SUITES
    from .benchmark.figures import all_charts
    from .benchmark.page import page

    writers = {
        "benchmark.json": json_writer(benchmark.to_dict()),
        "benchmark.csv": csv_writer(benchmark.rows),
        "benchmark.html": text_writer(page(benchmark)),
    }
    writers |= _charts("figures", all_charts(benchmark), kinds)
    write_folder(out, writers, _earlier_figures(out, "figures", rf"({'|'.join(SUITES)})-\d+-.*"))
