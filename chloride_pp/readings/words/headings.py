"""What a heading, or the label of a row, says."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ...support import units
from .cells import quantity
from .stated_units import (
    content_unit_in,
    is_derived,
    length_unit_in,
    time_unit_in,
    without_content_unit,
)
from .vocabulary import LENGTHS, TIMES, Phrase, outside_brackets, phrase, plain

NON_READINGS = {
    "statistic": "a summary",
    "computed": "fitted or computed",
    "limit": "a limit",
    "other": "another quantity",
}
"""The roles of numbers that are known not to be readings, in the words of a message."""

DATES = ("exposed", "sampled")

_BEGUN = re.compile(r"expos|start|begin|debut|inicio|built|constru|cast|open|baujahr|service")
_TAKEN = re.compile(
    r"sampl|cor(ed|ing)|drill|inspect|prelev|carott|nahme|muestreo|amostr|preliev|extrac|survey"
    r"|\bend|\bfin"
)
_AN_EVENT = re.compile(
    r"\b(sampled|cored|drilled|built|exposed|prelevement|probenahme|entnahme|muestreo)( on| in)?$"
    r"|(start|begin|debut|inicio).*expos|expos.*(start|begin)"
)
_FROM_THE_FACE = re.compile(r"from (the )?(\w+ )?(surface|face)")
_RESULT_OF_A_FIT = re.compile(r"cs|ci|c ?0|d ?(a|app|e|eff|nss[a-z]*|ns|0|rcm)|r ?2|rmse|sse")
_NOT_CHLORIDE = re.compile(r"\bcl-? ?\]? ?/ ?\[? ?oh\b|\b(as|als|en|como) (nacl|cacl2)\b")
_AGE_AT_EXPOSURE = re.compile(
    r"\b(age|alter|edad|idade)\b.*\b(at|when|before|bei|al)\b.*(expos|pond|immers|beginn)"
)
_ONLY_DIGITS = re.compile(r"[-0-9.,]*")
_DEPTH_PREFIX = re.compile(
    r"(?i)^(?:cl-?|chl?or\w*?|clor\w*?|c|d|x|depth|tiefe|prof\w*?)[ _=@(]*(?:at )?(?=\d)"
)
_DURATION = re.compile(r"(?<![\w.,/])(?<!\d-)(\d+(?:[.,]\d\d?)?)([ _-]?)([^\W\d_]+)(?!\w)")


@dataclass(frozen=True)
class Heading:
    """What a column is for, or "" if its heading does not say. A lower `rank` is a surer sign."""

    role: str = ""
    rank: int = 0


@lru_cache(maxsize=2**15)
def classify(text: str) -> Heading:
    if _ONLY_DIGITS.fullmatch(text):
        return Heading()
    words = _Words(text[:200])
    readers = (_front, _date, _depth, _chloride, _age, _slice, _bare_content, _name, _other)
    return next((found for reader in readers if (found := reader(words))), Heading())


class _Words:
    """`every` word of a heading; those `bare` of brackets; and those `named`, without units."""

    def __init__(self, text: str) -> None:
        self.text = plain(text)
        self.bare_text = outside_brackets(self.text).strip(" :=")
        self.every, self.bare = phrase(self.text), phrase(self.bare_text)
        self.derived = is_derived(text)
        # The D of "Core D" is a name, though elsewhere it is French, or a day.
        last = "".join(self.bare.words[1:][-1:])
        lettered = bool(re.search(r"[ -][a-z]$", self.bare_text)) and len(last) == 1
        of_a_size = self.bare.has("age", "exposure", "depth", "slice")
        lettered = lettered and not of_a_size and self.bare.words[0] not in ("x", "z", "t")
        with_unit = re.sub(rf"\b{last}\b", "", self.text) if lettered else self.text
        self.length = "" if self.derived else length_unit_in(with_unit)
        self.time = "" if self.derived else time_unit_in(with_unit)
        self.content = content_unit_in(text)
        self.named = Phrase(tuple(w for w in self.bare.words if not self._is_unit(w)))
        self.meant = Phrase((*self.named.without("filler").words, *(["?"] if lettered else [])))

    def _is_unit(self, word: str) -> bool:
        return LENGTHS.get(word) == self.length or TIMES.get(word) == self.time

    def non_reading(self, words: Phrase) -> Heading | None:
        if words.has("computed"):
            return Heading("computed")
        if words.has("limit"):
            return Heading("limit")
        return Heading("statistic") if words.has("spread") else None


def _front(words: _Words) -> Heading | None:
    if not words.every.has("carbonation"):
        return None
    if words.time and not words.length and words.bare.has("age", "exposure"):
        return Heading("age")
    if words.content and words.bare.has("chloride"):
        return None
    if words.derived or words.content or words.every.has("not a reading"):
        return Heading("other")
    return words.non_reading(words.every) or Heading(units.CARBONATION)


def _date(words: _Words) -> Heading | None:
    bare, text = words.bare, words.bare_text
    by_year = bare.has("year") and not bare.has("age", "exposure")
    event = not words.time and _AN_EVENT.search(text) and not bare.has("depth")
    if (
        _AGE_AT_EXPOSURE.search(text)
        or bare.has("chloride", "depth")
        or not (bare.has("date") or by_year or event)
    ):
        return None
    if _TAKEN.search(text) or _BEGUN.search(text):
        return Heading("sampled" if _TAKEN.search(text) else "exposed")
    # "Data" is a date in Italian and in Portuguese, but only where it stands alone.
    in_english = "data" in bare.words and len(bare.words) > 1
    return None if bare.has("year") or in_english else Heading("sampled", 1)


def _depth(words: _Words) -> Heading | None:
    if not words.bare.has("depth") or (words.content and words.bare.has("chloride")):
        return None
    if words.bare.has("unit"):
        return Heading("unit")
    if words.every.has("other depth") or words.derived:
        return Heading("property")
    if words.every.has("computed"):
        return Heading("depth", 1)
    ends = words.every
    # These are no ends of a slice in "profondeur de coupe", or in "Depth A".
    if len(words.named.without("depth").words) > 1 or "depth" in words.named.words:
        ends = Phrase(tuple(w for w in ends.words if w not in ("de", "a", "da", "do", "van", "od")))
    if _FROM_THE_FACE.search(words.text) or ends.has("from") == ends.has("to"):
        return Heading("depth")
    return Heading("from" if ends.has("from") else "to")


def _chloride(words: _Words) -> Heading | None:
    bare = words.bare
    if not bare.has("chloride"):
        return None
    if bare.has("unit") and not words.content:
        return Heading("unit")
    if "from" in bare.words:  # as in "chloride at 5 mm from the surface"
        bare = Phrase(tuple(word for word in bare.words if word != "surface"))
    if bare.has("not a reading") or _NOT_CHLORIDE.search(words.text):
        return Heading("other")
    in_brackets = Heading("computed") if words.every.has("computed") else None
    return words.non_reading(bare) or in_brackets or Heading(units.CHLORIDE)


def _age(words: _Words) -> Heading | None:
    meant = words.meant
    if words.derived:
        return None
    if _AGE_AT_EXPOSURE.search(words.bare_text) and not re.search(r"\bend\b", words.bare_text):
        return Heading("property")
    unit_alone = words.time and len(words.bare_text) > 1 and not meant.words
    if meant.only("age", "exposure", "of age") and (meant.has("age", "exposure") or unit_alone):
        return Heading("age", int(not words.time))
    if meant.words == ("t",) and words.time:
        return Heading("age", 1)
    stated = words.time and not words.bare.has("chloride") and not duration_in(words.text)
    in_brackets = words.time and time_unit_in(words.bare_text) != words.time
    if stated and (in_brackets or meant.has("age", "exposure")):
        return Heading("property" if meant.has("other time") else "duration")
    return None


def _slice(words: _Words) -> Heading | None:
    named, meant = words.named, words.meant
    others = set(named.without("slice").words) - {"x"}
    for end in ("from", "to"):
        sure = words.length or others <= {"from", "to", "von", "bis", "desde", "hasta"}
        if sure and others and Phrase(tuple(others)).only(end):
            return Heading(end, 1)
    elsewhere = words.every.has("other depth", "id", "property") and not _FROM_THE_FACE.search(
        words.text
    )
    if meant.has("slice") and not elsewhere and (words.length or meant.only("slice")):
        return Heading("depth", 1 if words.length else 2)
    symbols = {"x", "y", "z", "mid", "midpoint"}
    unnamed = set(meant.words) <= symbols and not set(named.words) & set("ld")
    unnamed = unnamed and bool(re.search(r"[^\W\d_]", words.text))  # and not just an inch mark
    if words.length and (unnamed or named.words[:1] == ("x",) or named.words == ("d",)):
        return Heading("depth", 1)
    return None


def _bare_content(words: _Words) -> Heading | None:
    """A heading such as "Result" or "% of binder", which does not say of what."""
    if not words.content:
        sure = words.meant.words and words.meant.only("content", "measured")
        return Heading(units.CHLORIDE, 2) if sure and not words.length else None
    bare = words.bare
    rest = phrase(without_content_unit(words.bare_text))
    rest = rest.without("filler", "of unit", "binder", "concrete", "content", "measured")
    if bare.has("binder") and (words.content in ("kg/m3", "lb/yd3") or bare.has("content")):
        return Heading("property")  # of the mix
    return Heading(units.CHLORIDE, 1) if set(rest.words) <= {"c"} else None


def _name(words: _Words) -> Heading | None:
    meant = words.meant
    if meant.has("operator") and meant.only("operator", "id"):
        return Heading("operator")
    for rank, noun in enumerate(("core", "sample", "place")):
        if meant.has(noun) and meant.only(noun, "id", "sample"):
            return Heading("core", rank)
    for role in ("structure", "replicate", "remark", "unit", "qualifier"):
        if meant.has(role) and meant.only(role, "id", "content"):
            return Heading(role)
    return None


def _other(words: _Words) -> Heading | None:
    if found := words.non_reading(words.every):
        return found
    if is_summary(words.text, extremes=False):
        return Heading("statistic")
    of_a_fit = words.derived or (words.meant.words and words.meant.only("background"))
    if words.bare.has("other quantity") or of_a_fit or _RESULT_OF_A_FIT.fullmatch(words.bare_text):
        return Heading("other")
    numbered = any(word.isdigit() or word == "?" for word in words.meant.words)  # as in "Zone 2"
    if (words.bare.has("property") and not numbered) or re.match(r"[we]/[bcz]\b", words.text):
        return Heading("property")
    return None


@lru_cache(maxsize=2**15)
def is_summary(text: str, extremes: bool = True) -> bool:
    """Whether a label is that of a total, an average or the like, and says nothing else."""
    words = phrase(outside_brackets(text[:60]))
    kinds = ("statistic", "spread", "extreme") if extremes else ("statistic", "spread")
    if words.has("kind") and words.has("chloride", "content"):  # as in "total chloride"
        words = words.without("kind")
    return words.has(*kinds) and words.only(*kinds, "of statistic", "filler", "chloride", "content")


def without_unit(text: str) -> str:
    """A core's name, from a heading such as "P1 (%)"."""
    match = re.fullmatch(r"(.+?)\s*[\[(\uff08]([^\[(]*)[\])\uff09]", text[:200])
    return match[1] if match and content_unit_in(match[2]) else text


@lru_cache(maxsize=2**15, typed=True)
def depth_in(text: str) -> str:
    """The depth that heads a column, as in "5 mm", "0-10" or "Cl_15mm (%)"; else ""."""
    bare = re.sub(
        r"[\[(]([^\])]*)[\])]",
        lambda inside: f" {inside[1]}" if inside[1].strip().lower() in units.LENGTH else "",
        text[:80],
    )
    unprefixed = _DEPTH_PREFIX.sub("", bare).rstrip(") ")
    depth = type(text)(unprefixed.replace("_", "-"))  # an Exact number stays one
    found = quantity(depth)
    if found is None or found.limit:
        return ""
    known = units.canonical(found.unit) in units.LENGTH
    return depth if known or (not found.unit and unprefixed == bare.strip()) else ""


def duration_in(text: str) -> str:
    """The one duration in a text such as "Cl after 90 days"; else ""."""
    found = [
        f"{number} {TIMES[plain(unit)]}"
        for number, gap, unit in _DURATION.findall(text[:300].replace("_", " "))
        # 1A, 2D and 3a are names, and 2019 年 is a date.
        if plain(unit) in TIMES
        and (len(unit) > 1 or not unit.isascii() or unit in ("d", "y") or (gap and unit == "a"))
        and not re.fullmatch(r"(19|20)\d\d y", f"{number} {TIMES[plain(unit)]}")
    ]
    return found[0] if len(found) == 1 else ""
