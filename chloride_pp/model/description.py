"""The model description, from which both back-ends are compiled."""

from collections.abc import Mapping
from functools import reduce
from operator import getitem
from typing import Annotated, Any, Self

from pydantic import AfterValidator, PlainSerializer, PlainValidator, model_validator

from ..laws import CONTENT, Array, Law, find_law
from ..readings import Hints, parse_convection
from ..support import units
from ..support.display import Displayed
from ..support.docstrings import with_options
from ..support.errors import InputError, choices, need
from ..support.options import FileOptions
from ..support.references import PAPERS
from .checks import check_covariates, check_histogram, check_parameters, check_simulation
from .covariates import Covariate
from .distributions import Distribution
from .histogram import Histogram
from .limit_state import LimitState
from .noise import Noise
from .parameters import Parameter, Varying
from .simulation import Simulation
from .terms import Terms
from .validation import Description, validated


def _as_law(value: Any) -> Law:
    if isinstance(value, Law):
        return value
    return Law.from_function(value) if callable(value) else find_law(str(value))


def _known_paper(name: str) -> str:
    if name not in PAPERS:
        raise ValueError(
            f'there is no paper "{name}". {choices(name, PAPERS)} Any other goes in citation.'
        )
    return name


class Data(Hints, Description):
    """Where a model's readings are, and how to read them.

    Parameters
    ----------
    file : str, optional
        The data file. In a model file, its path is relative to that file.
    **options

    Examples
    --------
    >>> cp.Data(file="cores.xlsx", age="27y", unit="% of binder").content_unit
    '% binder'
    """

    file: str | None = None

    @property
    def content_unit(self) -> str:
        """The unit of the readings once they are read, and so of the priors."""
        return units.canonical(self.to_unit or self.unit or "")

    @model_validator(mode="after")
    def _valid_zone(self) -> Self:
        if self.convection is not None:
            parse_convection(self.convection, "convection")
        return self


with_options(Data, FileOptions)


class Model(Description, Displayed):
    """A law, its parameters with their priors, and the noise: what every fit solves.

    The keys are those of a model file. A model cannot be changed; `with_prior` gives a
    changed copy.

    Parameters
    ----------
    law : str or callable
        The name of a bundled law, or a function `(depth, age, **parameters)` of depth in mm
        and age in years. A function's arguments `Cs`, `Ci` and `D` (or `D0`, `Da`, `D_app`
        and the like) are taken for the surface content, the initial content and the
        diffusion coefficient, so that it gets the same warnings as a bundled law.
    parameters : dict of str to Fixed, Shared or Varying
        Each argument of the law that has no default, and any factors, by name.
    noise : Noise
        The measurement error.
    covariates : dict of str to Covariate, optional
        Columns of the data file that act on the varying parameters, by name.
    data : Data, optional
        Where the readings are, and how to read them.
    limit_state : LimitState, optional
        The cover and threshold, for a forecast.
    histogram : Histogram, optional
        The papers' network, for the `bn-histogram` fit.
    simulation : Simulation, optional
        A synthetic survey, which is fitted if there is no data file.
    title, citation : str, optional
        Text for reports.
    papers : sequence of str, optional
        Bundled sources to add to a result's BibTeX, such as "tran2016".

    Examples
    --------
    >>> spread = cp.HalfNormal(scale=0.5, upper=2)
    >>> model = cp.Model(
    ...     law="fick",
    ...     parameters={
    ...         "Cs": cp.Varying(median=cp.LogNormal(median=0.4, log_sd=1), log_sd=spread),
    ...         "D": cp.Varying(median=cp.LogNormal(median=1e-12, log_sd=2), log_sd=spread),
    ...     },
    ...     noise=cp.Noise(floor=cp.HalfNormal(scale=0.05)),
    ... )
    >>> model.varying, model.fixed
    (['Cs', 'D'], {'Ci': 0.0})
    """

    title: str | None = None
    citation: str | None = None
    papers: tuple[Annotated[str, AfterValidator(_known_paper)], ...] = ()
    law: Annotated[Law, PlainValidator(_as_law), PlainSerializer(lambda law: law.name)]
    data: Data = Data()
    parameters: dict[str, Parameter]
    covariates: dict[str, Covariate] | None = None
    noise: Noise
    histogram: Histogram | None = None
    limit_state: LimitState | None = None
    simulation: Simulation | None = None

    def __repr__(self) -> str:
        return f"<Model of the {self.law.name} law, with {', '.join(self.parameters)}>"

    @property
    def content_unit(self) -> str:
        """The unit of the readings and of the priors of contents; "" if it is not stated."""
        return "mm" if self.law.measures == units.CARBONATION else self.data.content_unit

    @property
    def varying(self) -> list[str]:
        """The parameters that vary by core, in the law's order."""
        return [n for n in self.law.arguments if isinstance(self.parameters.get(n), Varying)]

    @property
    def fixed(self) -> dict[str, float]:
        """The law's known arguments by name, in the law's units (m²/s, years and so on)."""
        return terms_of(self).fixed

    def content(
        self, depth: Array, age: Array, values: Mapping[str, Array], width: Array = None
    ) -> Array:
        """Evaluate the law: the value of a reading without its error.

        Parameters
        ----------
        depth : float or array
            The depth in mm, to the middle of a slice. A carbonation law ignores it.
        age : float or array
            The time since exposure began, in years.
        values : mapping of str to float or array
            The arguments of the law in the law's units (D in m²/s), and any parameter that
            acts on the age. One that is left out takes the law's default.
        width : float or array, optional
            The width of a slice in mm, over which the law is averaged. Without it, a point.

        Returns
        -------
        float or array
            The content, in the readings' unit, or the depth of a carbonation front in mm.

        Examples
        --------
        >>> model = cp.load_model("tran2016")
        >>> print(model.content(20, 10, {"Cs": 3.0, "D": 1e-12, "Ci": 0.0}).round(2))
        1.28
        """
        arguments = {name: values[name] for name in self.law.arguments if name in values}
        age = terms_of(self).natural_age(age, values)
        if width is None:
            return self.law.function(depth, age, **arguments)
        return self.law.averaged(depth, width, age, **arguments)

    def unit(self, name: str, content: str) -> str:
        """Give the unit in which a parameter is reported.

        Parameters
        ----------
        name : str
            The parameter.
        content : str
            The unit of the readings, which any content has too.

        Returns
        -------
        str
            The unit, or "" for a pure number.

        Examples
        --------
        >>> model = cp.load_model("imounga2020")
        >>> model.unit("D", "% concrete"), model.unit("Cs", "% concrete")
        ('m2/s', '% concrete')
        """
        unit = terms_of(self).argument(name).unit
        return content if unit == CONTENT else unit

    def with_prior(self, name: str, prior: Distribution) -> "Model":
        """Give a copy of the model in which one unknown has another prior.

        The prior is that of `bn` and `mcmc`. The histogram network keeps the priors of its own
        parents.

        Parameters
        ----------
        name : str
            The unknown as `Result.summary` names it, without any brackets: "D_median",
            "Cs_log_sd", "alpha", "noise_floor", "nu", "bias" and so on. A parameter that was
            `Fixed`, or a known term of the noise, becomes an unknown. Only a covariate keeps its
            brackets, as in "D_slope[elevation]" or "D_factor[condition]", and it needs the model
            of a fit, in which its priors are filled in.
        prior : Distribution
            The new prior, in the unit in which that parameter is written in the model. That is
            its `unit` if it has one, and otherwise the law's own (D in m²/s).

        Returns
        -------
        Model
            The changed copy.

        Raises
        ------
        InputError
            If there is no such name, or the prior reaches outside the parameter's valid range.

        Examples
        --------
        >>> model = cp.load_model("imounga2020")
        >>> wider = model.with_prior("D_log_sd", cp.HalfNormal(scale=1, upper=2))
        >>> print(wider.parameters["D"].log_sd)
        half-normal(1), below 2
        """
        need(prior, Distribution, "a distribution, such as cp.LogNormal(median=1.0, log_sd=0.5)")
        places = _places_of_priors(self)
        if name not in places:
            hint = ""
            if name.partition("[")[0] in places:
                hint = " One prior serves every group, so leave the brackets out."
            raise InputError(f'The model has no prior "{name}".{hint} {choices(name, places)}')
        content: Any = self.model_dump(exclude_none=True) | {"law": self.law}
        if name in self.fixed:  # it becomes an unknown, except to the histogram network
            known = content["parameters"].get(name, {"value": self.fixed[name]})
            content["parameters"][name] = {"kind": "shared", "unit": known.get("unit")}
            if self.histogram and name not in self.histogram.parents:
                content["histogram"]["fixed"].setdefault(name, known["value"])
        *tables, key = places[name]
        reduce(getitem, tables, content)[key] = prior
        return validated(Model, content, f"With that prior of {name}")

    @model_validator(mode="after")
    def _valid(self) -> Self:
        terms = terms_of(self)
        check_parameters(terms)
        check_covariates(terms, self.covariates or {})
        if self.histogram:
            check_histogram(terms, self.histogram)
        if self.simulation:
            check_simulation(terms, self.simulation)
        return self


def terms_of(model: Model) -> Terms:
    return Terms(model.law, model.parameters)


def with_data(model: Model, **keys: Any) -> Model:
    """A copy with other keys in its `[data]` table."""
    return model.model_copy(update={"data": model.data.model_copy(update=keys)})


def _places_of_priors(model: Model) -> dict[str, tuple[str, ...]]:
    """For each name that can take a prior, the keys that lead to it in the model file."""
    places: dict[str, tuple[str, ...]] = {}
    for name in dict.fromkeys([*model.parameters, *model.law.arguments]):
        if name in model.varying:
            places |= {f"{name}_{key}": ("parameters", name, key) for key in ("median", "log_sd")}
        else:
            places[name] = "parameters", name, "prior"
    for column, covariate in (model.covariates or {}).items():
        for name, prior in (covariate.priors or {}).items():
            effect = "slope" if prior.dist == "normal" else "factor"
            places[f"{name}_{effect}[{column}]"] = "covariates", column, "priors", name
    places |= {
        "noise_floor": ("noise", "floor"),
        "noise_rel": ("noise", "rel"),
        "nu": ("noise", "nu"),
    }
    if model.noise.curve:
        places["noise_factor"] = "noise", "curve", "factor"
    if model.noise.bias:
        places["bias"] = "noise", "bias", "prior"
    return places
