"""Fixed, evenly spread points in the unit cube, and their sharing out among states."""

from functools import cache

import numpy as np

# The roots of primes are independent over the rationals, so their multiples fill the cube. The
# golden ratio, which stands for 5, is the most even in one dimension. Of the primes under 50, 11
# and 47 go best with it in three, by the worst error over integrands with mixed first derivatives.
_PRIMES = [n for n in range(2, 400) if n not in (5, 11, 47) and all(n % d for d in range(2, n))]
_STEPS = np.array([(1 + 5**0.5) / 2, *np.sqrt([11, 47, *_PRIMES])]) % 1

_CLASSES_PER_HALVING = 3  # points whose weights are within a quarter of each other go together
_RANKS = 256  # with 128 classes of weight, a key fits 16 bits, which NumPy sorts fastest


def wrapped(values: np.ndarray) -> np.ndarray:
    return values - np.floor(values)


def kronecker(count: int, dimensions: int, start: int = 0) -> np.ndarray:
    """Points (columns) of which every run is even, and so is every second or eighth point."""
    return wrapped(_STEPS[:dimensions, None] * np.arange(start + 1.0, start + count + 1) + 0.5)


@cache
def lattice(count: int, dimensions: int) -> np.ndarray:
    """The Korobov lattice of a power of two of points (columns) with the least P2 criterion."""
    index = np.arange(count)

    def points(multiplier: int) -> np.ndarray:
        powers = np.array([pow(multiplier, k, count) for k in range(dimensions)], dtype=int)
        return powers[:, None] * index % count / count

    def criterion(candidate: np.ndarray) -> float:
        bernoulli = candidate**2 - candidate + 1 / 6
        return round(float((1 + np.pi**2 * bernoulli).prod(axis=0).mean()), 12)

    return min(map(points, range(1, max(count // 2, 2) if dimensions > 1 else 2, 2)), key=criterion)


def shared_out(
    weights: np.ndarray, share: np.ndarray, points: int, score: np.ndarray | float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The state of each of at least `points` points, and each state's number of points.

    A state has points in proportion to its `share`, and at least one. Points of like weight, and
    among those of like `score` (0 to 1), are neighbours, so that their errors cancel.
    """
    counts = np.maximum(np.ceil(share * (points / share.sum())), 1).astype(np.intp)
    each = weights / counts
    halvings = -np.log2(np.maximum(each / each.max(), 2.0**-40))
    key = np.floor(_CLASSES_PER_HALVING * halvings) * _RANKS + score * (_RANKS - 1)
    order = np.argsort(key.astype(np.int16), kind="stable")
    return np.repeat(order, counts[order]), counts
