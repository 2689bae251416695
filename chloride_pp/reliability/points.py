"""Points at which a law is followed over time: each has a cover, a threshold and its arguments."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..laws import Array, Law


@dataclass(frozen=True, eq=False)
class Points:
    """The values broadcast together. An age, in years, is one for all points or one for each."""

    law: Law
    cover: Array
    threshold: Array
    arguments: Mapping[str, Array]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(
            *map(np.shape, (self.cover, self.threshold, *self.arguments.values()))
        )

    def flat(self) -> "Points":
        """The same points, along one axis."""

        def along_one_axis(value: Array) -> np.ndarray:
            return np.broadcast_to(value, self.shape).reshape(-1)

        arguments = {k: along_one_axis(v) if np.ndim(v) else v for k, v in self.arguments.items()}
        return Points(
            self.law, along_one_axis(self.cover), along_one_axis(self.threshold), arguments
        )

    def __getitem__(self, index: np.ndarray) -> "Points":
        """Some of the points that `flat` gives."""
        arguments = {k: v[index] if np.ndim(v) else v for k, v in self.arguments.items()}
        return Points(self.law, self.cover[index], self.threshold[index], arguments)

    def value(self, age: Array) -> np.ndarray:
        """The law at the cover. It may be NaN or overflow, at ages that its author never meant."""
        with np.errstate(all="ignore"):
            return np.asarray(self.law.function(self.cover, np.asarray(age), **self.arguments))

    def reached(self, age: Array) -> np.ndarray:
        return self.value(age) >= self.threshold

    def level(self, age: Array) -> np.ndarray:
        return self.as_level(self.value(age))

    def as_level(self, value: np.ndarray) -> np.ndarray:
        """As a share of the threshold; zero if it is negative or undefined."""
        with np.errstate(over="ignore"):
            return np.fmax(value / self.threshold, 0.0)


def undefined(value: np.ndarray) -> np.ndarray:
    """NaN, or minus infinity, which only an overflow gives."""
    return ~(value > -np.inf)
