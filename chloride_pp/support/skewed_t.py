"""Student's t with four degrees of freedom, and a skewed form of it, by which states are placed."""

import numpy as np

_LEFT_OUT = 1e-4  # of each tail of `t_scores`, which therefore ends 13 scales out
_MEAN_BEND = 1.35  # the mean of √(t² + 1) if t is normal


def t_scores(uniforms: np.ndarray) -> np.ndarray:
    """Quantiles of Student's t with four degrees of freedom."""
    levels = _LEFT_OUT + (1 - 2 * _LEFT_OUT) * uniforms
    root = np.sqrt(4 * levels * (1 - levels))
    square = np.maximum(np.cos(np.arccos(root) / 3) / root, 1.0)
    return np.sign(levels - 0.5) * 2 * np.sqrt(square - 1)


def t_density(t: np.ndarray) -> np.ndarray:
    """Of `t_scores`."""
    inside = np.abs(t) <= t_scores(np.ones(1)) * (1 + 1e-9)
    return inside * 0.375 / (1 - 2 * _LEFT_OUT) * (1 + t * t / 4) ** -2.5


def skewed(t: np.ndarray, skew: float) -> np.ndarray:
    """Stretch one tail and shorten the other. `skew` lies between -1 and 1."""
    return t + skew * (np.hypot(t, 1) - _MEAN_BEND)


def unskewed(value: np.ndarray, skew: float) -> np.ndarray:
    """The inverse of `skewed`."""
    y = value + skew * _MEAN_BEND
    return (y - skew * np.sqrt(y * y + 1 - skew**2)) / (1 - skew**2)


def skewed_density(t: np.ndarray, skew: float) -> np.ndarray:
    """Of the skewed form, at `skewed(t, skew)`."""
    return t_density(t) / (1 + skew * t / np.hypot(t, 1))
