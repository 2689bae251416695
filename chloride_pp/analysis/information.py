"""The value of information for a choice between two actions: to repair, or to wait.

A `saving` has, for each equally likely state of the world, what repairing saves against waiting.
Each value is returned as one term for each state. Their mean is the value, and their scatter gives
its Monte Carlo error.
"""

import numpy as np

_KNOTS = 0.05, 0.2, 0.4, 0.6, 0.8, 0.95  # as shares of the surveys, of the spline that bends a fit
_CLIPPED = 0.001  # of a summary's values at each end, so that no one survey steers the regression
_PENALTIES = np.geomspace(1e-5, 10, 13)  # that are tried; each is times the number of surveys


def perfect(saving: np.ndarray) -> np.ndarray:
    """The terms of the EVPI: what is gained by knowing the state before choosing."""
    return _gain(saving, saving > 0)


def of_survey(saving: np.ndarray, main: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
    """The terms of the EVSI, from summaries (columns) of one simulated survey in each state (rows).

    The saving is regressed on the summaries, as in the R package voi, and the regression then
    chooses the action. Each choice is made without its own state, and is credited with what it
    really saves there. So a poor regression understates the value, rather than inflating it.
    """
    if (saving > 0).all() or (saving <= 0).all():
        return np.zeros(len(saving))
    main = _standardised(main)
    first, second = np.triu_indices(main.shape[1])
    terms = [main, main[:, first] * main[:, second], *([] if others is None else [others])]
    columns = _standardised(np.hstack(terms))
    rough = _fitted(columns, saving)[0]
    bends = _standardised(np.maximum(rough[:, None] - np.quantile(rough, _KNOTS), 0.0))
    fitted, leverage = _fitted(np.hstack([columns, bends]), saving)
    without_own_row = saving - (saving - fitted) / (1 - leverage)
    return _gain(saving, without_own_row > 0)


def _gain(saving: np.ndarray, repairs: np.ndarray) -> np.ndarray:
    """Of some choices, against the best one that can be made without any information."""
    return saving * (repairs.astype(float) - (saving.mean() > 0))


def _standardised(columns: np.ndarray) -> np.ndarray:
    """Without the columns that are constant."""
    sample = columns[:: max(len(columns) // 2048, 1)]
    columns = np.clip(columns, *np.quantile(sample, [_CLIPPED, 1 - _CLIPPED], axis=0))
    columns = columns[:, np.ptp(columns, axis=0) > 1e-9 * np.abs(columns).max(axis=0)]
    columns = columns - columns.mean(axis=0)
    return columns / columns.std(axis=0)


def _fitted(columns: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ridge regression on centred columns: the fitted values, and each row's leverage.

    The penalty is chosen by generalised cross-validation, so a weak survey is not fitted to noise.
    """
    count, centred = len(values), values - values.mean()
    sizes, directions = np.linalg.eigh(columns.T @ columns)
    components = columns @ directions
    along = centred @ components
    inverses = 1 / (sizes + count * _PENALTIES[:, None])
    squares = centred @ centred - (inverses * (2 - sizes * inverses)) @ along**2
    inverse = inverses[np.argmin(squares / (count - 1 - inverses @ sizes) ** 2)]
    return values.mean() + components @ (along * inverse), 1 / count + components**2 @ inverse
