"""Strict JSON."""

import math
from typing import Any

import numpy as np
import pandas as pd


def strict(value: Any) -> Any:
    """Plain Python data, with None for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is pd.NA:
        return None
    if isinstance(value, dict):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
