"""The report of a forecast from the priors alone."""

from ..result import PriorForecast
from ..support.charts import Chart, Panel, Series
from . import answer, description, forecasts, limits, tables, text
from .tables import Table


def heading(design: PriorForecast) -> tuple[str, list[str]]:
    how = f"sampled, with seed {design.seed}" if design.backend == "mcmc" else "summed over states"
    line = f"No cores: the forecast rests on the priors alone, {how}. Law: {design.model.law.name}."
    return design.model.title or "Forecast from the priors", [line]


def opening(design: PriorForecast) -> list[str]:
    found = design.diagnostics
    failure = [] if design.ok else [f"{found['verdict']} {found['next_step']}"]
    return [*failure, *text.as_doubts(design.doubts)]


def priors(design: PriorForecast) -> Table:
    return description.parameters(design.model, "Priors", with_noise=False)


def initiation(design: PriorForecast) -> Table:
    assessed, rows = design.reliability(), []
    for group in design.groups:
        for year in assessed["year"].values:
            point = assessed.sel(group=group, year=year)
            rows.append(
                [group, f"{year:g}", tables.with_band(point), text.index(float(point["beta"]))]
            )
    note = (
        f"{limit_state(design)} In brackets: the 90 % band, over what is common to the structure."
    )
    header = ["Group", "Year", "Probability", "Reliability index"]
    return Table("Probability that corrosion has started", note, header, rows)


def forecast_tables(design: PriorForecast) -> list[Table]:
    found, limit = [initiation(design)], design.model.limit_state
    if limit and limit.propagation is not None:
        groups = {group: group for group in design.groups}
        found.append(forecasts.damage_table(design.reliability(), limit, groups))
    return found


def limit_state(design: PriorForecast) -> str:
    return limits.in_one_line(design.model, design.model.content_unit, "mm", design.groups)


def closing(design: PriorForecast) -> list[str]:
    lesser = text.as_warnings(design.warnings, but=design.doubts)
    return [*lesser, *map(" ".join, answer.design_answers(design))]


def chart(design: PriorForecast) -> Chart:
    assessed, panels = design.reliability(), []
    horizon, target = float(assessed["year"].max()), assessed.attrs["target"]
    for group in design.groups:
        one = assessed.sel(group=group, time=slice(1.1 * horizon))
        series = [
            Series("90 % band", one["time"], [one["curve_q05"], one["curve_q95"]], "band"),
            Series("from the priors", one["time"], one["curve"]),
            Series(f"target {target:g}", [0, horizon], [target, target], "guide"),
        ]
        if "damage_curve" in one:
            series.append(Series("damaged", one["time"], one["damage_curve"], "dashed"))
        title = group if len(design.groups) > 1 else ""
        labels = "Time since exposure began (years)", "Probability of initiation"
        panels.append(Panel(title, *labels, series, {"xlim": (0, horizon)}))
    return Chart("reliability", "When corrosion starts, by the priors alone", panels, 3)
