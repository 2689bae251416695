"""The tables of each kind of object, by name, as Jupyter and `print` show them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from ..analysis.check import Check
from ..analysis.comparison import Comparison, existing_fits, fit_warnings
from ..analysis.plan import Plan
from ..analysis.ranking import Ranking
from ..benchmarking import Benchmark
from ..inference.least_squares import LeastSquares
from ..model import Model
from ..papers.ledger import Ledger
from ..readings import Readings
from ..result import PriorForecast, Result
from ..support.errors import InputError, choices
from . import answer, cores, description, differences, forecasts, rendering
from . import check as check_report
from . import design as design_report
from . import ledger as ledger_tables
from . import plan as plan_report
from . import ranking as ranking_report
from . import readings as reading_tables
from . import tables as fit_tables
from .advice import next_steps
from .benchmark import tables as benchmark_tables
from .tables import Table
from .text import WARNING, as_doubts, as_warnings

_Part = Table | str
_Sections = dict[str, Callable[[], Iterable[_Part]]]


@dataclass(frozen=True)
class Tables:
    """Tables and sentences, as HTML in Jupyter and as text elsewhere."""

    _parts: tuple[_Part, ...]

    def _repr_html_(self) -> str:
        return rendering.render("fragment.html", parts=self._parts)

    def __repr__(self) -> str:
        return rendering.as_text(self._parts)


def tables(value: object, *names: str) -> Tables:
    """Show an object as tables: as HTML in Jupyter, and as text elsewhere.

    The numbers are rounded for reading. To compute with them, use the object's own data frames.

    Parameters
    ----------
    value : object
        A Result, Comparison, Check, Plan, Ranking, PriorForecast, Model, Readings, LeastSquares,
        Ledger or Benchmark.
    *names : str
        The tables to show, such as "posterior" or "checks". Without any, all of them. An unknown
        name lists the valid ones.

    Returns
    -------
    object
        The tables and their sentences. Print it, or end a notebook's cell with it.

    Examples
    --------
    >>> print(cp.tables(cp.read("imounga2020"), "data"))
    Text separated by commas: a table with one reading per row.
    <BLANKLINE>
    Columns: core: "core"; depth: "depth [mm]"; age: "age [d]"; group: "load"; chloride: "chloride
    [% concrete]".
    <BLANKLINE>
    Columns kept with each core: "cracks".
    <BLANKLINE>
    144 readings of 36 cores are used, in % concrete.
    """
    sections = _sections(value)
    for name in names:
        if name not in sections:
            raise InputError(f'There is no table "{name}". {choices(name, sections)}')
    parts = (part for name in names or sections for part in sections[name]())
    filled = (part for part in parts if (part.rows if isinstance(part, Table) else part))
    return Tables(tuple(_without_repeated_warnings(filled)))


def _without_repeated_warnings(parts: Iterable[_Part]) -> Iterator[_Part]:
    """A doubt belongs both to the answer and to the warnings."""
    shown: set[str] = set()
    for part in parts:
        if isinstance(part, str) and part.startswith(WARNING):
            if part in shown:
                continue
            shown.add(part)
        yield part


def _sections(value: object) -> _Sections:
    match value:
        case Result():
            return _of_result(value)
        case Comparison():
            return _of_comparison(value)
        case Check():
            return {
                "answer": lambda: [*check_report.heading(value)[1], *check_report.sentences(value)],
                "warnings": lambda: as_warnings(value.warnings),
                "ranking": lambda: [check_report.ranking(value)],
                "cores": lambda: [check_report.cores(value)],
            }
        case Plan():
            return {
                "answer": lambda: [*plan_report.opening(value), *plan_report.sentences(value)],
                "warnings": lambda: as_warnings(value.warnings),
                "choice": lambda: [*plan_report.heading(value)[1], plan_report.choice(value)],
                "designs": lambda: plan_report.designs(value),
            }
        case Ranking():
            return {
                "answer": lambda: ranking_report.sentences(value),
                "ranking": lambda: [
                    ranking_report.structures(value),
                    ranking_report.failures(value),
                ],
                "warnings": lambda: [*as_warnings(value.warnings), ranking_report.warnings(value)],
            }
        case PriorForecast():
            return {
                "answer": lambda: [*design_report.opening(value), *design_report.closing(value)],
                "priors": lambda: [design_report.priors(value)],
                "reliability": lambda: design_report.forecast_tables(value),
            }
        case Model():
            return {"model": lambda: description.model_tables(value)}
        case Readings():
            return {
                "data": lambda: [*value.understood, *reading_tables.heading(value)[1]],
                "readings": lambda: reading_tables.read_tables(value, max_rows=10),
                "warnings": lambda: as_warnings(value.warnings),
            }
        case LeastSquares():
            return {
                "cores": lambda: [*as_doubts(value.doubts), *reading_tables.lsq_tables(value)],
                "warnings": lambda: as_warnings(value.warnings),
            }
        case Ledger():
            return _of_ledger(value)
        case Benchmark():
            return _of_benchmark(value)
    raise InputError(
        f"A {type(value).__name__} has no tables. Pass what fit, compare, check, predict, plan, "
        "read, lsq, load_model, reproduce or benchmark gives."
    )


def _of_result(result: Result) -> _Sections:
    results = {result.backend: result}
    return {
        "answer": lambda: answer.paragraphs(result),
        "warnings": lambda: as_warnings(result.warnings),
        "assumed": lambda: answer.choices(result.assumed),
        "data": lambda: _data(result),
        "priors": lambda: [fit_tables.priors(result)],
        "posterior": lambda: [fit_tables.posterior(result)],
        "population": lambda: [fit_tables.population(result)],
        "reliability": lambda: [
            *fit_tables.forecast_tables(results),
            *forecasts.damage(result),
            *forecasts.worst_spots(result),
            *fit_tables.advice(result),
        ],
        "cores": lambda: cores.table(result),
        "next": lambda: next_steps(result),
        "scenarios": lambda: forecasts.scenarios(result),
        "update": lambda: forecasts.prior_and_posterior(result),
        "checks": lambda: [fit_tables.checks(results)],
    }


def _of_comparison(comparison: Comparison) -> _Sections:
    results = existing_fits(comparison)
    main = results["bn"]
    return {
        "answer": lambda: [*differences.opening(comparison), differences.verdict(comparison)],
        "warnings": lambda: as_warnings(fit_warnings(comparison)),
        "data": lambda: [*_data(main), *answer.choices(main.assumed)],
        "priors": lambda: [fit_tables.priors(main)],
        "posterior": lambda: [differences.posterior(comparison)],
        "parents": lambda: [differences.parents(comparison)],
        "population": lambda: [differences.population(comparison)],
        "reliability": lambda: fit_tables.forecast_tables(results) or fit_tables.advice(main),
        "differences": lambda: [differences.split(comparison)],
        "checks": lambda: [fit_tables.checks(results)],
    }


def _data(result: Result) -> list[_Part]:
    return [*fit_tables.heading(result)[1], *fit_tables.not_used(result.readings, everything=False)]


def _of_ledger(ledger: Ledger) -> _Sections:
    verdicts = ledger_tables.counts(ledger.counts_by_kind)
    found: _Sections = {"verdicts": lambda: [verdicts, ledger_tables.RULE]}
    for paper, tables, notes in ledger_tables.sections(ledger.rows):
        found[paper] = partial(list[_Part], (*tables, *notes))
    return found


def _of_benchmark(benchmark: Benchmark) -> _Sections:
    found: _Sections = {
        "warnings": lambda: as_warnings(benchmark.warnings),
        "data": lambda: benchmark_tables.heading(benchmark)[1],
    }
    for suite in benchmark.settings["suites"]:
        found[suite] = partial(benchmark_tables.suite_tables, benchmark, suite)
    found["checks"] = lambda: [benchmark_tables.trouble(benchmark)]
    return found
