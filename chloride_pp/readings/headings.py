"""What a column's heading says, in English, French, German or Spanish."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ..support import units


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_FILLER = _words(
    "of the in by at per de du des la le l d en el del der im am von und and "
    "since depuis desde seit"
)
_ID = _words("id no nr n num number numero nummer name nom nombre code codigo ref reference label")
_CORES = (
    _words("core cores carotte carottes kern bohrkern bohrkerne testigo testigos nucleo"),
    _words("sample specimen profile borehole hole echantillon eprouvette sondage profil probe "
           "probekorper prufkorper bohrloch muestra probeta perfil"),
    _words("id name nom nombre bezeichnung location point position messstelle"),
)  # fmt: skip
_DEPTH = _words("depth depths profondeur prof tiefe profundidad")
_NEARLY_DEPTH = _words(
    "distance distancia abstand slice layer interval increment tranche schicht capa"
)
_OTHER_DEPTH = _words(
    "cover rebar steel crack water enrobage fissure deckung betondeckung riss recubrimiento fisura "
    "length thickness width convection"
)
_FROM = _words("from top start min upper begin de debut sup von anfang oben desde inicio inicial")
_TO = _words("to bottom end max lower a fin inf bis ende unten hasta final")
_AGE = _words(
    "age time exposure exposed duration period temps duree exposition alter zeit dauer "
    "expositionsdauer expositionszeit auslagerungsdauer edad tiempo exposicion duracion"
)
_OF_AGE = _words("concrete structure service sampling test testing beton hormigon")
_DATE = _words("date datum fecha")
_YEAR = _words("year annee jahr ano")
_BEGUN = re.compile(r"expos|start|begin|debut|inicio|built|constru|cast|open|baujahr|service")
_TAKEN = re.compile(
    r"sampl|cor(ed|ing)|drill|inspect|prelev|carott|nahme|muestreo|extrac|\bend|\bfin"
)
_AN_EVENT = re.compile(
    r"\b(sampled|cored|drilled|built|exposed|prelevement|probenahme|entnahme|muestreo)$"
    r"|(start|begin|debut|inicio).*expos|expos.*(start|begin)"
)
_CHLORIDE = re.compile(r"\b(cl|chlor\w*|clorur\w*)\b")
_CONTENT = _words(
    "conc concentration content value result reading teneur valeur resultat gehalt konzentration "
    "wert messwert contenido concentracion valor resultado measured"
)
_NOT_A_READING = _words(
    "threshold critical crit limit lod sd std stdev error uncertainty initial background surface "
    "fit fitted predicted calculated model method seuil critique grenzwert umbral"
)
_CARBONATION = re.compile(r"\b([ck]arbonat\w*|xc)\b")
_OPERATOR = _words("operator operateur operador prufer bediener")

# Longer units come first, so that mg/kg is not read as g/kg.
_CONTENT_UNITS = {
    "ppm": r"\bppm\b|\b(mg ?(cl-? ?)?/ ?kg|[uμ]g ?/ ?g)\b",
    "g/kg": r"\b(g ?(cl-? ?)?(/|per)? ?kg|mg ?/ ?g)\b",
    "kg/m3": r"\bkg ?(cl-? ?)?(/|per|\.)? ?m ?-?3\b",
    "lb/yd3": r"\b(lbs? ?(/|per)? ?(yd ?3|cy|cu\.? ?yd)|pcy)\b",
    "%": r"%|\b(pct|percent|percentage|prozent|g ?/ ?100 ?g)\b",
    "g/g": r"\b(g ?(cl-? ?)?/ ?g|kg ?/ ?kg)\b",
}
_BINDER = re.compile(
    r"\b(binder|cem\w*|ciment|liant|zement\w*|bindemittel\w*|conglomerante|bwoc|z)\b"
)
_CONCRETE = re.compile(r"\b(concret\w*|beton\w*|hormigon)\b|%.*\b(conc|sample)\b")
_OF_UNIT = _words("wt weight mass masse massique m ma gew masa peso w bw conc")
_GLUED = re.compile(r"\b(depth|age|cl|chloride|conc)(mm|cm|years|days|pct|ppm)")
_SUMMARY = re.compile(
    r"(grand |sub)?total|sum|somme|summe|suma|average|avg|mean|median|moyenne|mediane|mittel(wert)?"
    r"|media|mediana|promedio|s(t?d|td?\.? ?dev)|standard deviation|ecart.type|standardabweichung"
    r"|desviacion\b.*|co?v|count"
)
_ONLY_DIGITS = re.compile(r"[-0-9.,]*")
_EXTREME = re.compile(r"(min|max)(i|imum|imo)?")


@dataclass(frozen=True)
class Heading:
    """A lower `rank` is a surer sign of the role. `foreign` is a unit that is not understood."""

    role: str = ""
    rank: int = 0
    unit: str = ""
    foreign: str = ""


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """In lower case and without accents, with the words of depthMM or age_years set apart."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("ß", "ss").replace("°", " ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = _GLUED.sub(r"\1 \2 ", text.lower())
    return " ".join(text.replace("_", " ").replace("^", "").replace("−", "-").split())


@lru_cache(maxsize=4096)
def content_unit_in(text: str) -> str:
    text = plain(text)
    unit = next((unit for unit, form in _CONTENT_UNITS.items() if re.search(form, text)), "")
    if unit in ("", "kg/m3", "lb/yd3"):
        return unit
    if _BINDER.search(text):
        return f"{unit} binder"
    return "% concrete" if unit == "%" and _CONCRETE.search(text) else unit


def _unit_in(text: str, table: dict[str, float]) -> str:
    """In brackets if there are any, else anywhere. "in" and "d" may be plain words."""
    for part in (*re.findall(r"[\[(](.*?)[\])]", text), text):
        words = re.findall(r'[a-z]+|"', part)
        found = [units.canonical(word) for word in words]
        known = [
            u
            for i, u in enumerate(found)
            if u in table and (len(words[i]) > 1 or i == len(words) - 1)
        ]
        known = [unit for unit in known if unit != "in" or found[-1] == "in"]
        if known:
            return known[-1]
    return ""


def length_unit_in(text: str) -> str:
    return _unit_in(plain(text), units.LENGTH)


@lru_cache(maxsize=256)
def is_summary(text: str, extremes: bool = True) -> bool:
    """Whether a label is that of a total, an average or the like."""
    text = plain(re.sub(r"[\[(].*", "", text[:60])).strip(" .:")
    return bool(_SUMMARY.fullmatch(text) or (extremes and _EXTREME.fullmatch(text)))


def without_unit(text: str) -> str:
    """A core's name, from a heading such as "P1 (%)"."""
    match = re.fullmatch(r"(.+?)\s*[\[(\uff08]([^\[(]*)[\])\uff09]", text)
    return match[1] if match and content_unit_in(match[2]) else text


def unit_for(role: str, text: str) -> Heading:
    """The heading of a column whose role is known."""
    text = plain(text[:200])
    if role == "chloride":
        unit = content_unit_in(text)
        odd = re.search(r"[\[(]([^\])]*/[^\])]*|m?mol.*?|ppb)[\])]|\b(m?mol|m?g) ?/ ?\w+", text)
    elif role in ("age", "depth", "from", "to", "carbonation"):
        unit = _unit_in(text, units.TIME if role == "age" else units.LENGTH)
        odd = re.search(r"[\[(]([^\])]{1,8})[\])]|\b(ft|feet|hours?|[uμ]m)\b", text)
    else:
        return Heading(role)
    return Heading(role, 0, unit, "" if unit or not odd else odd[0].strip("[]()"))


@lru_cache(maxsize=4096)
def classify(text: str) -> Heading:
    if _ONLY_DIGITS.fullmatch(text):
        return Heading()
    role, rank = _role(plain(text[:200]))
    found = unit_for(role, text)
    return Heading(role, rank, found.unit, found.foreign)


def _role(text: str) -> tuple[str, int]:
    bare = re.sub(r"[\[(].*?[\])]", " ", text).strip()
    every, words = (set(re.findall(r"[a-z]+|\d+", part)) for part in (text, bare))
    length, time = _unit_in(text, units.LENGTH), _unit_in(text, units.TIME)
    content = content_unit_in(text)
    named = {w for w in words if units.canonical(w) not in (length or None, time or None)}
    if _CARBONATION.search(text):
        return ("", 0) if every & _NOT_A_READING else ("carbonation", 0)
    by_year = words & _YEAR and not words & _AGE
    dated = words & _DATE or re.search(r"\w+datum\b|baujahr", bare) or by_year
    if dated or (not time and _AN_EVENT.search(bare) and not words & _DEPTH):
        if _TAKEN.search(bare) or _BEGUN.search(bare):
            return "sampled" if _TAKEN.search(bare) else "exposed", 0
        if not words & _YEAR:
            return "sampled", 1
    says_depth = words & _DEPTH or re.search(r"\w+tiefe\b|tiefen\w+", bare)
    if says_depth and not (content and _CHLORIDE.search(bare)):
        if every & _OTHER_DEPTH:
            return "", 0
        ends = every - {"de", "a"} if len(named - _DEPTH) > 1 else every  # "profondeur de coupe"
        from_face = re.search(r"from (the )?(\w+ )?(surface|face)", text)
        if from_face or bool(ends & _FROM) == bool(ends & _TO):
            return "depth", 0
        return "from" if ends & _FROM else "to", 0
    if _CHLORIDE.search(bare):
        others = _NOT_A_READING - {"surface"} if "from" in words else _NOT_A_READING
        return ("", 0) if words & others else ("chloride", 0)
    for role, marks in (("from", _FROM), ("to", _TO)):
        sure = length or named <= {"from", "to", "von", "bis", "desde", "hasta"}
        if sure and named & marks and named <= marks | _NEARLY_DEPTH | {"x"}:
            return role, 1
    named.difference_update(_FILLER)
    if named <= _AGE | _OF_AGE and (named & _AGE or (time and len(bare.strip()) > 1 and not named)):
        return "age", int(not time)
    if named == {"t"} and time:
        return "age", 1
    if (
        named & _NEARLY_DEPTH
        and not every & (_OTHER_DEPTH | _ID)
        and (length or named <= _NEARLY_DEPTH)
    ):
        return "depth", 1 if length else 2
    if length and (named <= {"x", "z", "mid", "midpoint"}):
        return "depth", 1
    if content:
        rest = re.sub(
            "|".join([*_CONTENT_UNITS.values(), _BINDER.pattern, _CONCRETE.pattern]), " ", bare
        )
        rest_words = set(re.findall(r"[a-z]+|\d+", rest)) - _FILLER - _OF_UNIT
        of_mix = content in ("kg/m3", "lb/yd3") and _BINDER.search(bare)
        if (
            rest_words <= _CONTENT | {"c"}
            and not of_mix
            and not (_BINDER.search(bare) and words & _CONTENT)
        ):
            return "chloride", 1
    elif named and named <= _CONTENT:
        return "chloride", 2
    if named & _OPERATOR and named <= _OPERATOR | _ID:
        return "operator", 0
    for rank, nouns in enumerate(_CORES):
        if named & nouns and named <= nouns | _ID | _CORES[1]:
            return "core", rank
    return "", 0
