"""Parts of a result as plain data."""

from typing import Any

import pandas as pd
import xarray as xr

from ..model import Model
from ..readings import Readings
from ..reliability.today import present


def data_dict(readings: Readings) -> dict[str, Any]:
    """What was read, and what was left out and why."""
    return {
        "name": readings.name,
        "unit": readings.unit,
        "synthetic": readings.synthetic,
        "cores": len(readings.cores),
        "readings": len(readings.used),
        "left_out": readings.left_out,
        "skipped": [
            {"row": row, "text": text, "reason": why} for row, text, why in readings.skipped
        ],
        "understood": list(readings.understood),
    }


def covariates_dict(model: Model) -> list[dict[str, Any]]:
    """Where the medians hold, and which spot the forecast is for."""
    covariates = (model.covariates or {}).items()
    return [
        {"name": name} | each.model_dump(exclude={"priors", "zones"}) for name, each in covariates
    ]


def statistics_dict(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    return table.to_dict(orient="index")


def damage_dict(group: xr.Dataset) -> dict[str, Any]:
    """Under the key "damage", if the forecast has a propagation."""
    if "damage" not in group:
        return {}
    ends = {"share": "", "q05": "_q05", "q95": "_q95"}
    times = {"years": "", "q05": "_q05", "q95": "_q95"}
    found = {
        "years": group["year"].values,
        **{key: group[f"damage{end}"].values for key, end in ends.items()},
        "now": {key: group[f"now_damage{end}"].values for key, end in ends.items()},
        "limit": {"share": group.attrs["damage_limit"]}
        | {key: group[f"repair_due{end}"].values for key, end in times.items()},
    }
    return {"damage": found}


def reliability_dict(group: xr.Dataset, date: str | None = None) -> dict[str, Any]:
    """`date` is today's."""
    today = None
    if present(group) == "today":
        today = {"date": date, "years": group["today"].values}
        today |= {key: group[f"today_{key}"].values for key in ("probability", "q05", "q95")}
    has_band = not group["q05"].isnull().all()
    times = dict(zip(("q05", "q50", "q95"), group["time_to_initiation"].values, strict=True))
    return {
        "years": group["year"].values,
        "probability": group["probability"].values,
        "probability_error": group["probability_error"].values,
        "q05": group["q05"].values if has_band else None,
        "q95": group["q95"].values if has_band else None,
        "q05_error": group["q05_error"].values if has_band else None,
        "q95_error": group["q95_error"].values if has_band else None,
        "beta": group["beta"].values,
        "now": {"years": group["now"].values}
        | {key: group[f"now_{key}"].values for key in ("probability", "q05", "q95")},
        "today": today,
        "time_to_initiation": times | {"never": group["never"].values},
        "service_life": {
            "target": group.attrs["target"],
            "years": group["service_life"].values,
            "q05": group["service_life_q05"].values,
            "q95": group["service_life_q95"].values,
        },
    }
