"""The classical answer for a survey: least squares on each core."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..model.assumed import Assumed, Choice
from ..model.profile_fit import PARAMETERS, fit_profiles
from ..readings import Readings
from ..result.adequacy import Finding, distinct, least_squares_findings
from ..result.documents import data_dict
from ..setup.background import PROFILE, backgrounds, likely_content
from ..setup.choices import of_convection, usual_initial
from ..setup.convection import AUTO, check_something_is_left, fading_weights
from ..support.display import Displayed
from ..support.errors import InputError, listed
from ..support.serialise import strict
from ..support.units import CHLORIDE, DAYS_PER_YEAR

_ESTIMATES = [*PARAMETERS, *(f"{name}_se" for name in PARAMETERS), "rmse"]


@dataclass(frozen=True, eq=False)
class LeastSquares(Displayed):
    """Fick's law fitted to each core by least squares. `lsq` gives one.

    Attributes
    ----------
    cores : pandas.DataFrame
        A row for each core and age (years). It has Cs and Ci in the readings' unit, D in
        m²/s, their standard errors (Cs_se and so on), the rmse, and the number of readings.
        The estimates are NaN where the profile does not identify D.
    readings : Readings
        The readings that were fitted.
    initial : float or None
        The value at which Ci was fixed, or None if any profile estimated it.
    warnings : list of str
        Where the readings or the fits are weak. The `doubts` come first.
    doubts : list of str
        The warnings that a slip of units or a weak profile may decide much of the answer.
    assumed : list of dict
        What was chosen from the file, as for a fit.

    Examples
    --------
    >>> found = cp.lsq("imounga2020")
    >>> found.initial, len(found.cores)
    (0.0, 36)
    """

    cores: pd.DataFrame
    readings: Readings
    initial: float | None
    warnings: list[str]
    doubts: list[str] = field(default_factory=list)
    assumed: list[dict[str, str]] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `chloride-pp lsq --json` prints.

        Returns
        -------
        dict
            Plain data, with None for NaN and infinity. The manual lists its keys.

        Examples
        --------
        >>> cp.lsq("imounga2020").to_dict()["cores"][0]["age_days"]
        388.0
        """
        in_days = self.cores.assign(age=(self.cores["age"] * DAYS_PER_YEAR).round(9))
        cores = in_days.rename(columns={"age": "age_days"}).to_dict(orient="records")
        data = data_dict(self.readings)
        warnings = {"warnings": self.warnings, "doubts": self.doubts, "assumed": self.assumed}
        return strict({"format": 1, "cores": cores, "data": data} | warnings)

    def __repr__(self) -> str:
        return f"<Least squares on {self.readings.name}>\n{self.cores}"


def with_units(found: LeastSquares) -> pd.DataFrame:
    """Its cores, with units in the headings."""
    content = f" [{found.readings.unit}]" if found.readings.unit else ""
    units = {name: " [m2/s]" if name.startswith("D") else content for name in _ESTIMATES}
    return found.cores.rename(columns=lambda c: c + (units | {"age": " [y]"}).get(c, ""))


def check_usable(readings: Readings) -> None:
    """Refuse readings in which no core has the two measured depths that Cs and D need."""
    if readings.measures != CHLORIDE:
        raise InputError(
            f"{readings.name} holds carbonation depths, and lsq fits chloride. Use fit."
        )
    check_something_is_left(readings)
    if (readings.used.query("not censored").groupby(PROFILE)["depth"].nunique() < 2).all():
        raise InputError(
            f"{readings.name}: no core has measured readings at 2 depths, which least squares "
            "needs. Check that the cores are named rightly (--column core=NAME), or use fit, which "
            "pools the cores."
        )


def least_squares(
    readings: Readings, initial: float | None, convection: str | None = None
) -> LeastSquares:
    """`convection` is the rule that the readings were screened by.

    A core with no reading left still has its row.
    """
    cores, used = readings.table[PROFILE].drop_duplicates(), readings.used
    findings, choices = [Finding(text) for text in readings.warnings], of_convection(readings)
    if len(used):
        if convection == AUTO:
            used = used.assign(weight=fading_weights(readings))
        if initial is None:
            fits, initial, choice = _with_backgrounds(readings, used)
            choices |= {"initial": choice} if choice else {}
        else:
            fits = fit_profiles(used, PROFILE, initial)
        cores = cores.merge(fits, how="left")
        findings = distinct([*findings, *least_squares_findings(readings, fits, initial)])
    cores = cores.reindex(columns=[*PROFILE, *_ESTIMATES, "readings"]).reset_index(drop=True)
    cores = cores.fillna({"readings": 0}).astype({"readings": int})
    doubts = [finding.text for finding in findings if finding.doubt]
    warnings = [finding.text for finding in findings]
    return LeastSquares(cores, readings, initial, warnings, doubts, Assumed(choices).rows())


def _with_backgrounds(
    readings: Readings, used: pd.DataFrame
) -> tuple[pd.DataFrame, float | None, Choice | None]:
    """The fits, the one initial content if all have it, and what was chosen.

    Only a profile that reaches the background estimates its own. In any other, a high Ci with a
    low D fits as well as the truth does, and that is the unsafe side.
    """
    shown = backgrounds(readings)
    likely = likely_content(readings, shown)
    fits = fit_profiles(used, PROFILE, likely)
    if shown.isna().all():
        return fits, likely, usual_initial(readings)
    own = fit_profiles(used, PROFILE, None)
    # A profile of two depths can reach the background, and still not estimate three unknowns.
    estimates = shown.notna() & (own["D"].notna() | (own["readings"] > 2))
    fits.loc[estimates] = own[estimates]
    if estimates.all():
        return fits, None, None
    what = f"an initial content of {likely:.3g} {readings.unit}".strip()
    why = (
        "It is the median of the profiles that reach the background, and is taken for those that "
        f"cannot show their own: {listed(list(fits['core'][~estimates].unique()), 8)}."
    )
    return fits, None, Choice(what, why, "--initial VALUE")
