import numpy as np
import pytest

import chloride_pp.inference.mcmc  # noqa: F401 (registers the tensor functions)
from chloride_pp.inference.mcmc.stack import pt, quiet
from chloride_pp.laws import LAWS

from helpers import LAW_VALUES

CASES = [(name, LAW_VALUES[name]) for name in LAWS] + [
    ("ageing", LAW_VALUES["ageing"] | {"n": 1.0}),
    ("hyvert", LAW_VALUES["hyvert"] | {"exponent": 0.3, "t0": 0.2, "T": 300.0}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "values"), CASES)
def test_a_law_on_tensors_has_numpys_value_and_slopes(name, values):
    function, names, point = LAWS[name].function, list(values), np.array(list(values.values()))
    depth, age = np.array([0.0, 10.0, 30.0]), np.array([1.0, 5.0, 20.0])

    def total(factors):
        moved = {key: point[i] * factors[i] for i, key in enumerate(names)}
        sliced = LAWS[name].averaged(depth + 5, np.array([10.0, 4.0, 1.0]), age, **moved)
        return (function(depth, age, **moved) + sliced).sum()

    ones, factors = np.ones(len(names)), pt.dvector()
    with quiet():
        both = pt.concatenate([[total(factors)], pt.grad(total(factors), factors)])
        value, *slopes = both.eval({factors: ones}, mode="FAST_COMPILE")
    expected = [(total(ones + h) - total(ones - h)) / 2e-5 for h in 1e-5 * np.eye(len(names))]
    assert value == pytest.approx(total(ones), rel=1e-12)
    assert slopes == pytest.approx(expected, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("name", [name for name, law in LAWS.items() if law.scalings])
def test_a_laws_scalings_are_all_that_it_depends_on(name):
    law, values = LAWS[name], LAW_VALUES[name]
    other = values | {k: 0.8 * values[k] for each in law.scalings for k in each.through}
    age = 7.0 if law.scalings[0].timed else 5.0
    for parameter in (each.parameter for each in law.scalings):
        other[parameter] *= law.factor(parameter, 5.0, values) / law.factor(parameter, age, other)
    assert law.function(12.0, age, **other) == pytest.approx(law.function(12.0, 5.0, **values))
