"""Three fits of the same readings, and why they differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..inference.bn.histogram import fit_refined
from ..inference.fit import run
from ..model import Hierarchy
from ..result import Result, assemble, hierarchy_of
from ..result.adequacy import Finding, distinct
from ..result.result import findings_of, papers_behind
from ..support.display import Displayed
from ..support.errors import InputError, NoHistogramError, TooLargeError
from ..support.options import OPTIONS
from ..support.progress import Progress
from ..support.references import bibtex
from ..support.serialise import strict
from ..support.statistics import AGREEMENT, MC_ERRORS, PROBABILITY_AGREEMENT, STATISTICS

COLUMNS = [
    "kind", "fit", "against", "section", "group", "parameter", "year", "quantity", "statistic",
    "value", "reference", "difference", "mc_error", "sd", "limit", "agrees",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Comparison(Displayed):
    """Three fits of the same readings, and their differences. `compare` gives one.

    Attributes
    ----------
    fits : dict of str to Result
        The results of "bn-histogram", "bn" and "mcmc". The first is None where its rule
        cannot be applied.
    refined : Result or None
        The histogram network, with its parents' states halved until nothing moves.

    Examples
    --------
    >>> print(cp.compare("imounga2020").verdict)
    bn and mcmc agree on all ... statistics compared.
    """

    fits: dict[str, Result | None]
    refined: Result | None = None
    _notes: tuple[str, ...] = ()

    @cached_property
    def differences(self) -> pd.DataFrame:
        """A row for each statistic compared.

        Its `difference` is the `value` of `fit`, less the `reference` value of `against`, in the
        quantity's own unit. For `bn` against `mcmc`, `agrees` says whether that is within the
        `limit`.
        """
        results = existing_fits(self)
        rows = list(_between("discretisation", results["bn"], results["mcmc"], "mcmc"))
        if self.refined is not None:
            histogram = results["bn-histogram"]
            rows += _between("discretisation", histogram, self.refined, "bn-histogram refined")
            rows += _between("evidence-rule", self.refined, results["mcmc"], "mcmc")
        return pd.DataFrame(rows, columns=COLUMNS)

    @property
    def _checked(self) -> pd.DataFrame:
        """The differences that ought to vanish: `bn` against `mcmc`."""
        return self.differences[self.differences["fit"] == "bn"]

    @property
    def agrees(self) -> bool:
        """Whether `bn` and `mcmc` are within the limits of agreement everywhere."""
        return bool(self._checked["agrees"].all())

    @property
    def ok(self) -> bool:
        """Whether every fit passed its own checks."""
        return all(result.ok for result in existing_fits(self).values())

    @property
    def verdict(self) -> str:
        """A sentence on whether `bn` and `mcmc` agree, and on what to do if not."""
        checked = self._checked
        if self.agrees:
            return f"bn and mcmc agree on all {len(checked)} statistics compared."
        apart = checked[~checked["agrees"].astype(bool)]
        names = ", ".join(apart["quantity"].unique()[:5])
        advice = (
            "Only sds differ, and bn's are the larger, as when a tail is too far out for the "
            "chains to reach. Quote the quantiles, which agree."
            if ((apart["statistic"] == "sd") & (apart["difference"] > 0)).all()
            else "More --draws or --states will show which of the two is off."
        )
        return (
            f"bn and mcmc differ beyond the limits on {len(apart)} of {len(checked)} statistics, "
            f"in {names}. {advice}"
        )

    @property
    def warnings(self) -> list[str]:
        """The warnings of all fits, and the verdict if `bn` and `mcmc` disagree."""
        return fit_warnings(self) + ([] if self.agrees else [self.verdict])

    @property
    def doubts(self) -> list[str]:
        """The warnings that a prior, a slip of units or a misfit may decide the answer."""
        return [finding.text for finding in _findings(self) if finding.doubt]

    def discretisation(self, states: Sequence[int] = (3, 4, 6, 8)) -> pd.DataFrame:
        """Fit `bn` again with few states, and give how far each fit is from `mcmc` at worst.

        Parameters
        ----------
        states : sequence of int, optional
            The numbers of states for each node above the cores, one fit each.

        Returns
        -------
        pandas.DataFrame
            A row for each number of states. Two more are for `bn` with the states that it
            chooses ("default"), and for the "Monte Carlo error". The columns means, sds and
            quantiles are in `mcmc`'s sds, and probabilities are as they are. `agrees` says
            whether all are within their limits.

        Examples
        --------
        >>> list(cp.compare("imounga2020").discretisation([3]).index)
        [3, 'default', 'Monte Carlo error']
        """
        if not len(states):
            raise InputError("Give at least one number of states, such as states=[4, 8].")
        network, sampled = existing_fits(self)["bn"], existing_fits(self)["mcmc"]
        rows: dict[int | str, dict[str, Any]] = {}
        for count in sorted({OPTIONS["states"].check(count) for count in states}):
            coarse = run(hierarchy_of(network), "bn", network.seed, states=count)
            found = pd.DataFrame(_between("discretisation", coarse, sampled, "mcmc"))
            rows[count] = _worst(found, "difference")
        rows["default"] = _worst(self._checked, "difference")
        rows["Monte Carlo error"] = _worst(self._checked, "mc_error")
        table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="states"))
        return table.astype({"agrees": "boolean"})

    def bibtex(self) -> str:
        """Give BibTeX entries for this package, and for the sources behind the three fits.

        Returns
        -------
        str
            The entries, as for a .bib file.

        Examples
        --------
        >>> print(cp.compare("imounga2020").bibtex())
        @misc{chloride_pp,
        ...
        """
        keys = (key for result in existing_fits(self).values() for key in papers_behind(result))
        return bibtex(keys, existing_fits(self)["bn"].versions["chloride_pp"])

    def to_dict(self) -> dict[str, Any]:
        """Give the document that `chloride-pp compare --json` prints.

        Returns
        -------
        dict
            Plain data, with None for NaN and infinity. The manual lists its keys.

        Examples
        --------
        >>> cp.compare("imounga2020").to_dict()["agrees"]
        True
        """
        return strict(
            {
                "format": 1,
                "fits": {name: result and result.to_dict() for name, result in self.fits.items()},
                "differences": self.differences.to_dict(orient="records"),
                "agrees": self.agrees,
                "ok": self.ok,
                "warnings": self.warnings,
                "doubts": self.doubts,
            }
        )

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(existing_fits(self))}: {self.verdict}>"


def existing_fits(comparison: Comparison) -> dict[str, Result]:
    return {name: result for name, result in comparison.fits.items() if result is not None}


def fit_warnings(comparison: Comparison) -> list[str]:
    """The warnings without the verdict, for where that is shown apart from them."""
    return [*(finding.text for finding in _findings(comparison)), *comparison._notes]


def _findings(comparison: Comparison) -> list[Finding]:
    """Where the fits say one thing with different numbers, those of `bn` are kept."""
    results = sorted(existing_fits(comparison).values(), key=lambda fit: fit.backend != "bn")
    return distinct(finding for result in results for finding in findings_of(result))


def run_all(hierarchy: Hierarchy, seed: int, progress: Progress, **options: Any) -> Comparison:
    network = run(hierarchy, "bn", seed, progress, **options)  # first, as it may refuse the size
    histogram = refined = None
    notes = []
    try:
        histogram = run(hierarchy, "bn-histogram", seed, progress, **options)
        outcome = fit_refined(hierarchy_of(histogram), progress)
        refined = assemble(hierarchy_of(histogram), outcome, seed)
        if rough := outcome.diagnostics["rough"]:
            notes.append(
                f"Refined bn-histogram reached its size limit while {', '.join(rough)} still "
                "moved. Its discretisation error and the evidence-rule gap are rough."
            )
    except (NoHistogramError, TooLargeError) as error:
        what = "with refined parents, so its differences are left out" if histogram else "here"
        notes.append(f"There is no bn-histogram fit {what}. {error}")
    fits = {
        "bn-histogram": histogram,
        "bn": network,
        "mcmc": run(hierarchy, "mcmc", seed, progress, **options),
    }
    comparison = Comparison(fits, refined, tuple(notes))
    progress("Integrating the probability of initiation")
    comparison.differences  # noqa: B018 (cached while progress is still shown)
    return comparison


def _worst(differences: pd.DataFrame, column: str) -> dict[str, Any]:
    sizes = differences[column].abs() / differences["sd"].fillna(1.0)
    kinds = differences["statistic"].map({"mean": "means", "sd": "sds"}).fillna("quantiles")
    kinds = kinds.mask(differences["section"] == "reliability", "probabilities")
    worst = sizes.groupby(kinds).max().reindex(["means", "sds", "quantiles", "probabilities"])
    return dict(worst) | {"agrees": differences["agrees"].all() if column == "difference" else None}


def _between(kind: str, one: Result, other: Result, against: str) -> Iterator[dict[str, Any]]:
    """Only `bn` against `mcmc` has limits: the other differences are findings, not faults."""
    for row in (*_moments(one, other), *_probabilities(one, other)):
        difference = row["value"] - row["reference"]
        mc_error = row["mc_error"] if other.backend == "mcmc" else 0.0
        limit = max(row["limit"], MC_ERRORS * mc_error) if one.backend == "bn" else np.nan
        yield row | {
            "kind": kind,
            "fit": one.backend,
            "against": against,
            "difference": difference,
            "mc_error": mc_error,
            "limit": limit,
            "agrees": bool(abs(difference) <= limit) if one.backend == "bn" else None,
        }


def _moments(one: Result, other: Result) -> Iterator[dict[str, Any]]:
    sections = {
        "posterior": (one.summary(), other.summary(), other.summary(errors=True)),
        "population": (one.population(), other.population(), other.population(errors=True)),
    }
    if one.backend == "bn-histogram" and other.backend == "mcmc":
        del sections["posterior"]  # the two models have no unknown in common
    for section, (values, references, errors) in sections.items():
        for key in values.index:
            group, parameter = key if section == "population" else (None, key)
            value, reference, error = (table.loc[key] for table in (values, references, errors))
            for statistic, share in zip(STATISTICS, AGREEMENT, strict=True):
                yield {
                    "section": section,
                    "group": group,
                    "parameter": parameter,
                    "quantity": key if group is None else f"population.{parameter}[{group}]",
                    "statistic": statistic,
                    "value": value[statistic],
                    "reference": reference[statistic],
                    "mc_error": error[statistic],
                    "sd": reference["sd"],
                    "limit": share * reference["sd"],
                }


def _probabilities(one: Result, other: Result) -> Iterator[dict[str, Any]]:
    if one.model.limit_state is None:
        return
    values, references = one.reliability(), other.reliability()
    band = () if one.backend == "bn-histogram" else ("q05", "q95")
    for group in one.groups:
        for year in values["year"].values:
            value, reference = (d.sel(group=group, year=year) for d in (values, references))
            for statistic in ("probability", *band):
                yield {
                    "section": "reliability",
                    "group": group,
                    "year": year,
                    "quantity": f"initiation[{group}] at {year:g} y",
                    "statistic": statistic,
                    "value": float(value[statistic]),
                    "reference": float(reference[statistic]),
                    "mc_error": float(reference[f"{statistic}_error"]),
                    "limit": PROBABILITY_AGREEMENT,
                }
