"""One self-contained HTML page."""

import base64
import io
import warnings
from typing import Any, NamedTuple

import matplotlib as mpl

from ..analysis.check import Check
from ..analysis.comparison import Comparison, existing_fits, fit_warnings
from ..model.commented import commented_toml
from ..result import PriorForecast, Result
from ..support.version import versions
from . import answer, differences, forecasts, style, tables
from . import check as check_report
from . import design as design_report
from .figures import Picture, Pictures, picture_of
from .rendering import render
from .tables import Results, Table


class _Embedded(NamedTuple):
    title: str
    caption: str
    svg: str


def fit_page(result: Result) -> str:
    results = {result.backend: result}
    pictures = Pictures(results)
    sections: list[Table | Picture] = [
        *pictures.reliability(),
        *forecasts.forecast_tables(result),
        *pictures.covariates(),
        *pictures.cores(),
        *tables.not_used(result.readings, everything=True),
        *pictures.population(),
        tables.population(result),
        *pictures.posterior(),
        tables.posterior(result),
    ]
    opening = answer.opening(result)
    return _page(
        results,
        opening=opening,
        answers=list(answer.answers(result)),
        sensitivity=list(forecasts.most_telling(result)),
        meaning=answer.meaning(result),
        verdict="" if opening else answer.trust(result),
        ok=result.ok,
        warnings=[text for text in result.warnings if text not in result.doubts],
        sections=sections,
        closing=[tables.priors(result), tables.checks(results)],
        bibtex=result.bibtex(),
    )


def comparison_page(comparison: Comparison) -> str:
    pictures = Pictures(existing_fits(comparison))
    return _page(
        existing_fits(comparison),
        opening=differences.opening(comparison),
        answers=[],
        sensitivity=[],
        meaning=" ".join(tables.advice(pictures.main)),
        verdict=differences.verdict(comparison),
        ok=comparison.ok and comparison.agrees,
        warnings=[text for text in fit_warnings(comparison) if text not in comparison.doubts],
        sections=[*pictures, *differences.comparison_tables(comparison, everything=True)],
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
            design_report.initiation(design),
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


def _page(results: Results, sections: list[Table | Picture], **parts: Any) -> str:
    main = results.get("bn") or tables.first_of(results)
    title, lines = tables.heading(main)
    return render(
        "page.html",
        title=title,
        lines=lines,
        fits=list(results),
        sections=[embedded(section) for section in sections],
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
        return section
    buffer = io.BytesIO()
    with mpl.rc_context(style.STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph")  # the browser's fonts draw the text
        style.write_once(section.draw(), buffer, "svg", dpi=150)
    return _Embedded(section.title, section.caption, base64.b64encode(buffer.getvalue()).decode())
