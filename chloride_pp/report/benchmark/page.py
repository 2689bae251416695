"""A benchmark as one self-contained HTML page."""

from functools import partial

from ...benchmarking.benchmark import Benchmark
from ..charts import draw
from ..figures import Picture
from ..page import embedded
from ..rendering import render
from ..tables import Table
from .figures import charts
from .tables import heading, suite_tables, trouble


def page(benchmark: Benchmark) -> str:
    sections: list[Table | Picture] = []
    for suite in benchmark.settings["suites"]:
        for chart in charts(benchmark, suite):
            title, _, caption = chart.title.partition(": ")
            sections.append(Picture(chart.name, title, caption, partial(draw, chart)))
        sections += suite_tables(benchmark, suite, everything=True)
    title, lines = heading(benchmark)
    if benchmark.trouble.empty:
        lines.append("Every fit gave an answer and passed its checks.")
    return render(
        "benchmark.html",
        title=title,
        lines=lines,
        warnings=benchmark.warnings,
        sections=[trouble(benchmark), *map(embedded, sections), _settings(benchmark)],
        sources=benchmark.settings["sources"],
        versions=benchmark.versions,
    )


def _settings(benchmark: Benchmark) -> Table:
    header = ["Source", "Group judged", "Truth behind the synthetic surveys (D in m²/s)"]
    header += ["Ladders", "Surveys", "Prior draws", "Reference draws a chain"]
    rows = [
        [name, own["group"], ", ".join(f"{k} = {v:.3g}" for k, v in own["truth"].items())]
        + [str(own[key]) for key in ("ladders", "surveys", "prior_draws", "reference_draws")]
        for name, own in benchmark.settings["sources"].items()
    ]
    return Table("Settings", "Ladders, surveys and prior draws count seeds.", header, rows, 3)
