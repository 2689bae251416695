"""BibTeX for what a result rests on. The entries are in references.bib."""

from collections.abc import Iterable
from importlib.resources import files

from .version import YEARS

_ENTRIES = {
    entry.partition("{")[2].partition(",")[0]: entry.strip()
    for entry in files(__package__).joinpath("references.bib").read_text("utf-8").split("\n\n")
}

_SAMPLING = ("pymc2023", "arviz2019")
OF_FITS = {"bn-histogram": ("tran2016",), "bn": (), "mcmc": _SAMPLING}
"""The sources of each fit's method."""

PAPERS = tuple(key for key in _ENTRIES if key not in _SAMPLING)

_OWN = """\
@misc{chloride_pp,
  author  = {{The chloride\\_pp developers}},
  title   = {{chloride\\_pp}: {B}ayesian durability assessment of concrete},
  year    = {%(year)s},
  version = {%(version)s},
  note    = {Software, version %(version)s}
}"""


def bibtex(keys: Iterable[str], version: str) -> str:
    """This package at that version, and then each entry once.

    Most BibTeX styles print the note and not the version. The year of a later release, which may
    have saved a result, is not known here.
    """
    own = _OWN % {"year": YEARS.get(version, "n.d."), "version": version}
    return "\n\n".join([own, *(_ENTRIES[key] for key in dict.fromkeys(keys))]) + "\n"
