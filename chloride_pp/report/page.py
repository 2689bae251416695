"""One self-contained HTML page."""

import base64
import io
import warnings
from typing import Any, NamedTuple

import matplotlib as mpl

from ..analysis.check import Check
from ..analysis.comparison import Comparison, existing_fits, fit_warnings
from ..analysis.plan import Plan
from ..analysis.ranking import Ranking
from ..model.commented import commented_toml
from ..result import PriorForecast, Result
from ..support.version import versions
from . import answer, cores, differences, first_page, forecasts, style, tables
from . import check as check_report
from . import design as design_report
from . import plan as plan_report
from . import ranking as ranking_report
from .advice import next_steps
from .figures import Picture, Pictures, picture_of
from .rendering import render
from .tables import Results, Table


class _Embedded(NamedTuple):
    title: str
    caption: str
    svg: str


def fit_page(result: Result) -> str:
    results = {result.backend: result}
    pictures, opening = Pictures(results), answer.opening(result)
    body: list[Table | Picture] = [
        *answer.choices(result.assumed),
        *cores.table(result, on_page=True),
        *pictures.cores(),
        *first_page.by_year(result),
        *forecasts.beside_the_forecast(result),
        *pictures.covariates(),
    ]
    appendix: list[Table | Picture] = [
        *tables.forecast_tables(results),
        *pictures.reliability(),
        *tables.not_used(result.readings, everything=True),
        *pictures.population(),
        tables.population(result),
        *pictures.posterior(),
        tables.posterior(result),
    ]
    return _page(
        "report.html",
        results,
        appendix,
        survey=first_page.survey_line(result),
        opening=opening,
        headline=first_page.headline(result),
        zones=list(first_page.zone_table(result)),
        outlook=list(map(embedded, pictures.outlook())),
        main_assumptions=list(first_page.assumptions(result)),
        next_steps=list(next_steps(result)),
        verdict="" if opening else answer.trust(result),
        warnings=[text for text in result.warnings if text not in result.doubts],
        sections=list(map(embedded, body)),
        closing=[tables.priors(result), tables.checks(results)],
        bibtex=result.bibtex(),
    )


def comparison_page(comparison: Comparison) -> str:
    pictures = Pictures(existing_fits(comparison))
    return _page(
        "comparison.html",
        existing_fits(comparison),
        [*pictures, *differences.comparison_tables(comparison, everything=True)],
        opening=differences.opening(comparison),
        advice=tables.advice(pictures.main),
        verdict=differences.verdict(comparison),
        ok=comparison.ok and comparison.agrees,
        warnings=[text for text in fit_warnings(comparison) if text not in comparison.doubts],
        closing=[],
        bibtex=comparison.bibtex(),
    )


def design_page(design: PriorForecast) -> str:
    title, lines = design_report.heading(design)
    picture = picture_of(design_report.chart(design), design_report.limit_state(design))
    model = commented_toml(design.model, design.model.content_unit)
    return render(
        "summary.html",
        title=title,
        opening=design_report.opening(design),
        answers=list(answer.design_answers(design)),
        warnings=[text for text in design.warnings if text not in design.doubts],
        lines=[*lines, design.model.law.description, design.diagnostics["verdict"]],
        sections=[
            embedded(picture),
            *design_report.forecast_tables(design),
            design_report.priors(design),
        ],
        details={"BibTeX": design.bibtex(), "The model, as a file to edit and run again": model},
        versions=versions(),
    )


def check_page(check: Check) -> str:
    title, lines = check_report.heading(check)
    picture = embedded(picture_of(check_report.chart(check), check_report.CAPTION))
    return render(
        "summary.html",
        title=title,
        opening=[],
        answers=[check_report.sentences(check)],
        warnings=check.warnings,
        lines=lines,
        sections=[picture, check_report.ranking(check), check_report.cores(check, everything=True)],
        details={},
        versions=versions(),
    )


def plan_page(plan: Plan) -> str:
    title, lines = plan_report.heading(plan)
    picture = picture_of(plan_report.chart(plan), plan_report.CAPTION)
    sections: list[Table | Picture] = [picture, plan_report.choice(plan)]
    sections += plan_report.designs(plan)
    return render(
        "summary.html",
        title=title,
        opening=plan_report.opening(plan),
        answers=[plan_report.sentences(plan)],
        warnings=[text for text in plan.warnings if text not in plan.doubts],
        lines=lines,
        sections=list(map(embedded, sections)),
        details={},
        versions=versions(),
    )


def ranking_page(ranking: Ranking) -> str:
    title, lines = ranking_report.heading(ranking)
    return render(
        "summary.html",
        title=title,
        opening=[],
        answers=[list(ranking_report.sentences(ranking))],
        warnings=ranking.warnings,
        lines=lines,
        sections=[
            ranking_report.structures(ranking, everything=True),
            ranking_report.failures(ranking),
            embedded(picture_of(ranking_report.chart(ranking), ranking_report.CAPTION)),
            ranking_report.limit_states(ranking),
            ranking_report.warnings(ranking),
            ranking_report.skipped(ranking),
        ],
        details={},
        versions=versions(),
    )


def _page(template: str, results: Results, figures: list[Table | Picture], **parts: Any) -> str:
    """`figures` go with the methods, and may be tables too."""
    main = results.get("bn") or tables.first_of(results)
    title, lines = tables.heading(main)
    return render(
        template,
        title=title,
        lines=lines,
        fits=list(results),
        figures=list(map(embedded, figures)),
        assumptions=list(answer.assumptions(main)),
        citation=main.model.citation,
        model=commented_toml(main.model, main.readings.unit),
        versions=main.versions,
        seed=main.seed,
        **parts,
    )


def embedded(section: Table | Picture) -> Table | _Embedded:
    """A picture becomes SVG in base 64."""
    if isinstance(section, Table):
        return tables.without_lone_group(section)
    buffer = io.BytesIO()
    with mpl.rc_context(style.STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph")  # the browser's fonts draw the text
        style.write_once(section.draw(), buffer, "svg", dpi=150)
    return _Embedded(section.title, section.caption, base64.b64encode(buffer.getvalue()).decode())
