"""Units. Inside the package depth is in mm, age in years, D in m²/s, and contents as read."""

import math
import re
from collections.abc import Collection, Mapping
from functools import lru_cache

from .errors import InputError, choices

DAYS_PER_YEAR = 365.25  # the Julian year
MAX_YEARS = 10_000  # the furthest forecast
LONGEST_LIFE = 200  # years; no law has been tested that far, so a report says only "over 200"
SECONDS_PER_YEAR = DAYS_PER_YEAR * 86_400
MM2_PER_YEAR = 1e-6 / SECONDS_PER_YEAR
"""One mm²/year, in m²/s."""

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"

LENGTH = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
TIME = {"y": 1.0, "mo": 1 / 12, "w": 7 / DAYS_PER_YEAR, "d": 1 / DAYS_PER_YEAR}
DIFFUSIVITY = {
    "m2/s": 1.0,
    "cm2/s": 1e-4,
    "mm2/s": 1e-6,
    "mm2/day": MM2_PER_YEAR * DAYS_PER_YEAR,
    "mm2/year": MM2_PER_YEAR,
    "cm2/year": MM2_PER_YEAR * 100,
    "in2/year": MM2_PER_YEAR * 25.4**2,
}
_FRACTIONS = {"g/kg": 1e-3, "g/g": 1.0, "ppm": 1e-6}
# Each content's size, and the flag that gives the mass of which it is a share.
_CONTENTS = {
    "% concrete": (0.01, "--density"),
    "% binder": (0.01, "--binder"),
    "kg/m3": (1.0, ""),
    "lb/yd3": (0.45359237 / 0.9144**3, ""),
    **{unit: (size, "--density") for unit, size in _FRACTIONS.items()},
    **{f"{unit} binder": (size, "--binder") for unit, size in _FRACTIONS.items()},
}
CONTENT = (*_CONTENTS, "%")
"""A share is of the concrete unless it says binder; only "%" leaves that open."""

_ORDINARY_DENSITY, _ORDINARY_BINDER = 2300.0, 350.0  # kg/m³, only to compare magnitudes

CHLORIDE, CARBONATION = "chloride", "carbonation"
"""What readings measure: a content at a depth, or the depth of a front."""

INVERSE_RESISTANCE = "(mm2/year)/(kg/m3)"
"""Of concrete to carbonation."""

CONVERTIBLE = {
    "mm": LENGTH,
    "y": TIME,
    "m2/s": DIFFUSIVITY,
    INVERSE_RESISTANCE: {INVERSE_RESISTANCE: 1.0, "(m2/s)/(kg/m3)": 1 / MM2_PER_YEAR},
}
"""For each inside unit, the size of the other units of its kind."""

_SPELLINGS = {
    "y": "a yr yrs year years an ans annee annees année années jahr jahre jahren ano anos año años "
    "anno anni jaar jaren år vuosi vuotta rok roky lat lata yıl yil ani год года лет 年 년",
    "mo": "month months mois monat monate monaten mes meses mesi maanden månader måneder ay мес "
    "месяцев ヶ月 か月 个月 개월",
    "w": "wk wks week weeks semaine semaines woche wochen semana semanas settimane weken veckor "
    "uker uger hafta недель 週 周",
    "d": "day days jour jours tag tage tagen dia dias día días giorni gg dagen dagar dager dage "
    "dygn døgn vrk dni dny gün сут суток дней дни 日 天 일",
    "in": 'inch inches " in. zoll pouce pouces pulg pulgadas',
    "mm": "millimetre millimetres millimeter millimeters мм 毫米",
    "cm": "centimetre centimetres centimeter centimeters см 厘米",
    "m": "м",
    "mm2/day": "mm2/d",
    "mm2/year": "mm2/y mm2/yr",
    "cm2/year": "cm2/y cm2/yr",
    "in2/year": "in2/y in2/yr",
    "% concrete": "%concrete %ofconcrete",
    "% binder": "%binder %ofbinder %cement %ofcement",
    "lb/yd3": "lbs/yd3 lb/cy pcy",
    "ppm": "mg/kg",
}
_ALIASES = {alias: unit for unit, aliases in _SPELLINGS.items() for alias in aliases.split()}
_ALIASES |= {
    f"{unit}{basis}": f"{unit} binder" for unit in _FRACTIONS for basis in ("binder", "cement")
}
_ALIASES |= {f"{unit}concrete": unit for unit in _FRACTIONS}


@lru_cache(maxsize=256)
def canonical(unit: str) -> str:
    """One spelling for each unit: "kg/m³" and "KG/M^3" both give "kg/m3"."""
    plain = re.sub(r"[\s^]", "", unit.lower()).replace("²", "2").replace("³", "3")
    return _ALIASES.get(plain, plain)


def spellings(table: Mapping[str, float]) -> dict[str, str]:
    """Every way to write the units of a table, each with the unit that it stands for."""
    return {unit: unit for unit in table} | {a: u for a, u in _ALIASES.items() if u in table}


def size(unit: str, table: Mapping[str, float], place: str) -> float:
    """What one `unit` measures in the inside unit of `table`."""
    if canonical(unit) not in table:
        raise InputError(f'{place}: unknown unit "{unit}". {choices(unit, table)}')
    return table[canonical(unit)]


def content_unit(unit: str, place: str) -> str:
    if canonical(unit) not in CONTENT:
        raise InputError(f'{place}: unknown unit "{unit}". {choices(unit, CONTENT)}')
    return canonical(unit)


def compatible(one: str, other: str) -> bool:
    """Whether two content units are the same, or one only leaves out the basis of the other."""
    vague, exact = sorted((canonical(one), canonical(other)), key=len)
    return vague in ("", exact) or (vague == "%" and exact.startswith("%"))


def common(stated: Collection[str]) -> str | None:
    """The fullest of some content units, or None if they differ."""
    fullest = max(stated, key=len, default="")
    return fullest if all(compatible(fullest, unit) for unit in stated) else None


def content_ratio(
    unit: str, other: str, place: str, density: float | None = None, binder: float | None = None
) -> float:
    """What one `unit` of content measures in the `other`.

    `density` and `binder` are the kg of concrete and of binder in a m³, asked for if needed.
    """
    unit, other = canonical(unit), canonical(other)
    if unit == other:
        return 1.0
    for each in (unit, other):
        if each not in _CONTENTS:
            raise InputError(
                f"{place}: {unit or 'an unstated unit'} does not convert to "
                f"{other or 'an unstated unit'} without the basis. Name the readings' unit in "
                'full, such as --unit "% concrete" or "% binder", and the other likewise.'
            )
    (size, basis), (other_size, other_basis) = _CONTENTS[unit], _CONTENTS[other]
    if basis == other_basis:
        return size / other_size
    masses = {"--density": density, "--binder": binder, "": 1.0}
    if missing := [flag for flag in (basis, other_basis) if masses[flag] is None]:
        examples = {"--density": "--density 2300", "--binder": "--binder 350"}
        raise InputError(
            f"{place}: {unit} does not convert to {other} without knowing the mix. Give it in "
            f"kg/m³, for example {' '.join(examples[flag] for flag in missing)}."
        )
    return size * (masses[basis] or 0.0) / (other_size * (masses[other_basis] or 0.0))


def kilograms_per_cubic_metre(text: str) -> float:
    """A density or a binder content such as "2300" or "600 lb/yd3"."""
    match = re.fullmatch(rf"\s*({NUMBER})\s*(.*)", text)
    if not match or canonical(match[2]) not in ("", "kg/m3", "lb/yd3"):
        raise InputError(f'"{text}" is not understood. Write kg/m³, such as 350, or "600 lb/yd3".')
    return float(match[1]) * _CONTENTS[canonical(match[2]) or "kg/m3"][0]


def length(mm: float, unit: str, digits: int = 3) -> str:
    """As in "2.5 in"."""
    return f"{float(f'{mm / LENGTH[unit]:.{digits}g}'):,g} {unit}"


def millimetres(text: str | float, place: str) -> float:
    """A positive length such as "50mm" or "2 in", in mm."""
    return _quantity(text, LENGTH, place, "50mm")


def years(text: str | float, place: str) -> float:
    """A positive duration such as "27y" or "388 d", in years."""
    return _quantity(text, TIME, place, "27y")


def _quantity(text: str | float, table: Mapping[str, float], place: str, example: str) -> float:
    match = re.fullmatch(rf"\s*({NUMBER})\s*([^\W\d]*)\s*", str(text))
    if not match or not match[2]:
        cause = "has no unit" if match else "is not a number with a unit"
        raise InputError(f'{place}: "{text}" {cause}. Write, for example, {example}.')
    value = float(match[1]) * size(match[2], table, place)
    if not 0 < value < math.inf:
        raise InputError(f'{place}: "{text}" must be above zero. Write, for example, {example}.')
    return value


def share_of_concrete(unit: str) -> float | None:
    """One `unit` in % of an ordinary concrete, or None if its basis is not stated."""
    try:
        return content_ratio(unit, "% concrete", "", _ORDINARY_DENSITY, _ORDINARY_BINDER)
    except InputError:
        return None
