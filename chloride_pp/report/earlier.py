"""Files that an earlier run left in a folder, told from a user's own by how they begin."""

import re
from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path

_PAGE = r'<!DOCTYPE html>\n<html lang="en">.*\.verdict, \.warnings \{'
_DOCUMENT = r'\{\n  "format": \d+,\n  "(%s)": '
_START = 1024  # bytes

# A pattern for each name, and one for the beginning of our file of that name.
_BEGINNINGS = {
    r"(plan|check)\.html": _PAGE,
    r"plan\.json": _DOCUMENT % "evpi",
    r"plan\.csv": r"cores,depths_mm,year,group,at,evsi,",
    r"check\.json": _DOCUMENT % "name",
    r"check-ranking\.csv": r"name,elpd,elpd_se,",
    r"check-cores\.csv": r"core,group,elpd,bias,",
    r"check-readings\.csv": r"core,depth_mm,age_years,value,censored,above,q05,",
    r"forecast\.json": _DOCUMENT % "groups",
    r"reliability\.csv": r"group,year,probability,q05,q95,beta",
    r"service-life\.csv": r"group,service_life,service_life_q05,",
    r"scenarios\.csv": r"scenario,group,year,probability,service_life",
    r"each-core\.csv": r"core,group,(zone,)?age \[y\]",
    r"\d+-\w*\.bif": r"network chloride_pp \{",
    r"\d+-\w*-evidence\.json": r'\{\n  "\w+": \[\n    [\d.e-]+,?\n',
}

OF_A_FIT = r"(plan|check|forecast|reliability|service-life|scenarios|each-core)\b.*"
"""What was made from a fit or beside it, and so misleads beside another."""

NETWORKS = r"\d+-.*"


def earlier_files(out: str | PathLike[str], names: str) -> Iterator[str]:
    """Those of our own files in a folder whose names match a pattern."""
    for path in sorted(Path(out).glob("*")):
        beginnings = (own for name, own in _BEGINNINGS.items() if re.fullmatch(name, path.name))
        if re.fullmatch(names, path.name) and (ours := next(beginnings, None)) and path.is_file():
            with suppress(OSError), path.open("rb") as file:  # what cannot be read is left alone
                if re.match(ours, file.read(_START).decode(errors="replace"), re.DOTALL):
                    yield path.name
