"""The sentences, tables and figure of a plan."""

import numpy as np
import pandas as pd

from ..analysis import plan_words as words
from ..analysis.plan import Plan, merit
from ..analysis.plan_words import money
from ..support.charts import Chart, Panel, Series
from . import tables, text, timeline
from .tables import Table

CAPTION = (
    "Left: what the best kind of survey is worth, and what it costs. Right: value less cost, for "
    "the best few kinds. The bars are two Monte Carlo errors."
)

_MAX_DRAWN = 6  # kinds of survey


def heading(plan: Plan) -> tuple[str, list[str]]:
    costs, limit = plan.costs, plan.result.model.limit_state
    assert limit is not None
    readings = f", and {money(costs['reading'])} a reading" if costs["reading"] else ""
    line = (
        f"Repairing now costs {money(costs['repair'])}. Waiting costs {money(costs['damage'])} "
        f"times the share of the surface on which corrosion has started by year "
        f"{max(limit.years):g}. Drilling costs {money(costs['core'])} a core{readings}. Nothing is "
        "discounted."
    )
    survey = f"{tables.survey_size(plan.result.readings)}. {tables.limit_state(plan.result)}"
    return f"More cores for {tables.heading(plan.result)[0]}?", [
        line,
        f"{survey} Seed: {plan.seed}.",
    ]


def opening(plan: Plan) -> list[str]:
    return text.as_doubts(plan.doubts)


def sentences(plan: Plan) -> list[str]:
    perfect = _with_error(plan.evpi, plan.evpi_error)
    return [
        plan.recommendation,
        f"Without more cores, it is best to {words.actions(plan.groups)}. Perfect information "
        f"would be worth {perfect}, and no survey can be worth more.",
    ]


def _with_error(value: float, error: float) -> str:
    return f"{money(value, error)} ± {money(error, error)}" if error else money(value)


def choice(plan: Plan) -> Table:
    rows = [
        [
            str(row.Index),
            row.action,
            f"{row.area:.0%}",
            timeline.percent(row.started),
            *map(money, (row.repair, row.wait, row.evpi)),
        ]
        for row in plan.groups.itertuples()
    ]
    header = ["Group", "Better", "Area", "Started", "Repairing", "Waiting", "EVPI"]
    note = "Expected costs. The EVPI is the expected value of perfect information."
    if len(rows) > 1:
        note += " Each group is repaired or not on its own, and --area weighs them."
    else:
        del header[2], rows[0][2]
    return Table("The choice without more cores", note, header, rows, labels=2)


def _kinds(plan: Plan) -> pd.DataFrame:
    """Each survey's place, year and depths in words, as far as the surveys differ in them."""
    result, designs = plan.result, plan.designs.to_dict(orient="records")
    columns = {
        "Where": [words.where(result, design) for design in designs],
        "When": [words.when(result, design["year"]) for design in designs],
        "Depths": [words.depths(result, design["depths_mm"]) for design in designs],
    }
    return pd.DataFrame(
        {name: cells for name, cells in columns.items() if len(set(cells)) > 1}, plan.designs.index
    )


def _kinds_by_merit(plan: Plan) -> dict[str, pd.DataFrame]:
    """The surveys of each kind, under its name. The best kind is first."""
    names = np.array([", ".join(row) or "value less cost" for row in _kinds(plan).to_numpy()])
    by_name = {str(name): own for name, own in plan.designs.groupby(names, sort=False)}
    return dict(sorted(by_name.items(), key=lambda each: merit(each[1]), reverse=True))


def designs(plan: Plan) -> list[Table]:
    """The best kind of survey at each size, and then each kind at the best size."""
    by_merit = list(_kinds_by_merit(plan).items())
    note = "The value is the EVSI, and after ± comes its Monte Carlo error."
    if len(by_merit) > 1:
        note += f" These are of the best kind: {by_merit[0][0]}."
    found = [_table(plan, by_merit[0][1], "How many cores", note)]
    if len(by_merit) > 1:
        count = plan.best["cores"] if plan.best else plan.designs["cores"].max()
        same = plan.designs[plan.designs["cores"] == count]
        note = "The place is chosen first, and other years and depths are tried there."
        if plan.designs["year"].nunique() > 1:
            note += " A later survey delays the repair, and its value allows for that."
        ordered = same.sort_values("net", ascending=False, kind="stable")
        found.append(_table(plan, ordered, "Where, when and at which depths", note))
    return found


def _table(plan: Plan, shown: pd.DataFrame, title: str, note: str) -> Table:
    kinds = _kinds(plan).loc[shown.index]
    kinds = kinds.loc[:, kinds.nunique() > 1]
    rows = [
        [
            *kinds.loc[row.Index],
            str(row.cores),
            _with_error(row.evsi, row.error),
            money(row.cost),
            money(row.net, max(row.error, abs(row.net) / 100)),
        ]
        for row in shown.itertuples()
    ]
    header = [*kinds.columns, "Cores", "Value", "Cost", "Net value"]
    return Table(title, note, header, rows, labels=len(kinds.columns))


def chart(plan: Plan) -> Chart:
    kinds = list(_kinds_by_merit(plan).items())[:_MAX_DRAWN]
    name, best = kinds[0]
    cores = best["cores"].to_numpy()
    ends = [cores[0] / 1.3, cores[-1] * 1.3]
    axes = {"xscale": "log", "xlim": ends, "xticks": cores, "xticklabels": list(map(str, cores))}
    left = [
        Series(
            name if len(kinds) > 1 else "value", cores, best["evsi"], "marked", 2 * best["error"]
        ),
        Series("cost", cores, best["cost"], "dashed"),
        Series("perfect information", ends, [plan.evpi] * 2, "guide"),
    ]
    right = [Series(name, cores, own["net"], "marked", 2 * own["error"]) for name, own in kinds]
    right.append(Series("", ends, [0, 0], "guide"))
    top = 1.3 * (plan.evpi or best["cost"].max() or 1.0)
    panels = [
        Panel("", "More cores", "Expected value, and cost", left, axes | {"ylim": (0, top)}),
        Panel("", "More cores", "Net value", right, axes),
    ]
    synthetic = " (synthetic)" if plan.result.readings.synthetic else ""
    return Chart("plan", f"What more cores are worth{synthetic}", panels, 2, 3.6)
