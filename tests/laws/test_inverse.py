import pytest

from chloride_pp.laws import LAWS, Role

from helpers import LAW_VALUES


@pytest.mark.parametrize("age", [0.5, 80.0])
@pytest.mark.parametrize("name", [name for name, law in LAWS.items() if law.inverse])
def test_solving_a_law_gives_back_the_parameter(name, age):
    law, others = LAWS[name], dict(LAW_VALUES[name])
    if "exponent" in law.arguments:
        others |= {"exponent": 0.3, "t0": 4.0}
    reading = law.function(5.0, age, **others)
    cover = reading if "exponent" in law.arguments else 5.0
    value = others.pop(law.inverse.parameter)
    if surface := law.name_of(Role.SURFACE):
        others[surface] *= law.factor(surface, age, others)
    solved = law.inverse.needed(cover, reading, **others) / law.inverse.growth(age, **others)
    assert solved == pytest.approx(value, rel=1e-8, abs=0)
