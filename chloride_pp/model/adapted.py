"""The adapted form: each core's parameters in coordinates that are chosen from its readings.

A core's deviation from its population is `centre + width * z`, where centre and width are those of
its approximate posterior given the nodes above it. That is the non-centred form for a core that
says little, and the centred form for a precise one. The equations take arrays and tensors alike.
"""

from collections.abc import Sequence

import numpy as np

from ..laws import Array, sqrt
from .hierarchy import Hierarchy, Values
from .sites import Sites, estimate_sites


def site_data(hierarchy: Hierarchy, sites: Sites) -> dict[str, np.ndarray]:
    """What `Frames` takes from the rough fits, each with an entry for every core."""
    ages = hierarchy.readings.used.groupby(hierarchy.core_of_reading)["age"].mean()
    data = {"level": sites.level, "core_age": ages.to_numpy()}
    for i in range(len(hierarchy.model.varying)):
        data[f"potential_{i}"] = sites.potential[:, i]
        data |= {f"precision_{i}_{j}": sites.precision[:, i, j] for j in range(i + 1)}
        data |= {f"coupling_{i}_{name}": slope[:, i] for name, slope in sites.coupling.items()}
    return data


class Frames:
    """The centre and width of each core's parameters, at the nodes' `values`.

    `guess` holds the values at which the rough fits in `data` were made. `location` and `spread`
    are the mean and sd over cores of the log of each varying parameter.
    """

    def __init__(self, hierarchy: Hierarchy, values: Values, guess: Values, data: Values) -> None:
        varying, level = hierarchy.model.varying, data["level"]
        pairs = [hierarchy.population(name, values) for name in varying]
        self.location, self.spread = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        # A core says more than its rough fit did where the noise is smaller than was guessed.
        noise_ratio = hierarchy.squared_scale(level, guess) / hierarchy.squared_scale(level, values)
        count = range(len(varying))
        site = [[data[f"precision_{max(i, j)}_{min(i, j)}"] for j in count] for i in count]
        precision = [[noise_ratio * entry for entry in row] for row in site]
        seen = list(self.location)  # as the readings see it, where shared unknowns shift it
        for i, name in enumerate(varying):
            if name in hierarchy.shifting.values():
                now, then = (hierarchy.shift(name, data["core_age"], of) for of in (values, guess))
                seen[i] = seen[i] + (now - then)
        potential = []
        for i in count:
            pull = data[f"potential_{i}"] - sum(seen[j] * site[i][j] for j in count)
            for name in hierarchy.names:
                if f"coupling_{i}_{name}" in data:
                    pull = pull + (values[name] - guess[name]) * data[f"coupling_{i}_{name}"]
            potential.append(noise_ratio * pull)
            precision[i][i] = precision[i][i] + 1 / self.spread[i] ** 2
        for last in reversed(count):  # marginalise, so that each depends only on those before it
            for i in range(last):
                share = precision[i][last] / precision[last][last]
                potential[i] = potential[i] - share * potential[last]
                for j in range(last):
                    precision[i][j] = precision[i][j] - share * precision[last][j]
        self._potential, self._precision = potential, precision

    def after(self, deviations: Sequence[Array]) -> tuple[Array, Array]:
        """Centre and width of the next varying parameter, given the deviations of those before."""
        i = len(deviations)
        row = self._precision[i]
        pull = self._potential[i] - sum(row[j] * deviations[j] for j in range(i))
        width = 1 / sqrt(row[i])
        return pull * width**2, width


def core_coordinates(hierarchy: Hierarchy, by_key: Values, cores: Values) -> dict[str, np.ndarray]:
    """From draws of the nodes and of each core's parameters, the variables of the other forms.

    They are `NAME_offset` of the non-centred form, and `NAME_z` of the adapted one.
    """
    sites = estimate_sites(hierarchy)
    values, guess = hierarchy.per_core(by_key), hierarchy.per_core(sites.values)
    frames = Frames(hierarchy, values, guess, site_data(hierarchy, sites))
    found, deviations = {}, list[np.ndarray]()
    for i, name in enumerate(hierarchy.model.varying):
        centre, width = frames.after(deviations)
        deviations.append(np.log(cores[name]) - frames.location[i])
        found[f"{name}_offset"] = deviations[i] / frames.spread[i]
        found[f"{name}_z"] = (deviations[i] - centre) / width
    return found
