"""The unit that a heading, a title or a cell states."""

import re
from functools import lru_cache

from .vocabulary import LENGTHS, TIMES, phrase, plain

# Longer units come first, so that mg/kg is not read as g/kg.
_CONTENT_UNITS = {
    "ppm": r"\bppm\b|\b(mg ?(cl-? ?)?/ ?kg|[uμ]g ?/ ?g|мг ?/ ?кг|mg[ .·]kg ?-1|[uμ]g[ .·]g ?-1)\b",
    "g/kg": r"\b(g ?(cl-? ?)?(/|per)? ?kg|mg ?/ ?g|mg[ .·]g ?-1)\b|‰",
    "kg/m3": r"\bkg ?(cl-? ?)?(/|per|\.|·)? ?m ?-?3\b|\bкг ?/ ?м3\b",
    "lb/yd3": r"\b(lbs? ?(/|per)? ?(yd ?3|cy|cu\.? ?yd)|pcy)\b",
    "%": r"%|\b(pct|percent|percentage|prozent|g ?/ ?100 ?g)\b",
    "g/g": r"\b(g ?(cl-? ?)?/ ?g|kg ?/ ?kg)\b",
}
_ANY_CONTENT_UNIT = re.compile("|".join(_CONTENT_UNITS.values()))
_BRACKETS = re.compile(r"[\[(](.*?)[\])]")
_FACTOR = re.compile(r"(?:\bx|[×*]) ?(?:10|0[.,]\d)[-\d]*|\b10 ?-\d\b|\be-\d\b|\b1/\d+")
# Over lengths this is their unit, but over chloride it is the depth of the column.
_PART_OF_A_MM = re.compile(r"\b0[.,]0*1 ?mm")
_ODD_CONTENT = re.compile(r"[\[(]([^\])]*/[^\])]*|m?mol.*?|ppb)[\])]|\b(m?mol|m?g) ?/ ?\w+")
_ODD_SIZE = re.compile(r"[\[(]([^\])]{1,8})[\])]|\b(ft|feet|hours?|[uμ]m)\b")
# As in mm/√y, m2/s or days^0.5: a length or a time is only a part of such a unit.
_DERIVED = re.compile(r"√|sqrt|\b(mm|cm|m|in)\d? ?/ ?(?!in|mm|cm)\w|[a-z] ?-?(0[.,]5|1/2) ?[\])]")


@lru_cache(maxsize=2**15)
def content_unit_in(text: str) -> str:
    words, text = phrase(text), plain(text[:300])
    unit = next((unit for unit, form in _CONTENT_UNITS.items() if re.search(form, text)), "")
    if unit in ("", "kg/m3", "lb/yd3"):
        return unit
    if words.has("binder"):
        return f"{unit} binder"
    of_concrete = words.has("concrete") or re.search(r"%.*\b(conc|sample)\b", text)
    return "% concrete" if unit == "%" and of_concrete else unit


def without_content_unit(text: str) -> str:
    return _ANY_CONTENT_UNIT.sub(" ", plain(text[:200]))


def length_unit_in(text: str) -> str:
    return _unit_in(text, LENGTHS)


def time_unit_in(text: str) -> str:
    return _unit_in(text, TIMES)


def is_derived(text: str) -> bool:
    """Whether the unit is a rate or a root."""
    return bool(_DERIVED.search(plain(text[:200])))


def _unit_in(text: str, spellings: dict[str, str]) -> str:
    """In brackets if there are any, else anywhere. "in" and "d" may be plain words."""
    text = plain(text[:200])
    for part in (*_BRACKETS.findall(text), text):
        words = [word for word in phrase(part).words if not word.isdigit()]
        known = [
            spellings[word]
            for place, word in enumerate(words, start=1)
            if word in spellings and (place == len(words) or (len(word) > 1 and word != "in"))
        ]
        if known:
            return known[-1]
    return ""


def unit_for(role: str, text: str) -> tuple[str, str]:
    """The unit that a heading states for its role, and else any unit that is not understood."""
    text = plain(text[:200])
    if role == "chloride":
        unit, odd = content_unit_in(text), _ODD_CONTENT.search(text)
    elif role in ("age", "depth", "from", "to", "carbonation"):
        unit = time_unit_in(text) if role == "age" else length_unit_in(text)
        odd = _ODD_SIZE.search(text)
    else:
        return "", ""
    if factor := _FACTOR.search(text) or (role != "chloride" and _PART_OF_A_MM.search(text)):
        return "", f"{unit} {factor[0]}".strip()
    return unit, "" if unit or not odd else odd[0].strip("[]()")
