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
from ..support.errors import InputError, choices, need
from ..support.references import PAPERS
from .checks import check_histogram, check_parameters, check_simulation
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
    """Where the readings are, relative to the model file, and how to read them."""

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


class Model(Description, Displayed):
    """A law, its parameters with their priors, the noise, and what to do with them."""

    title: str | None = None
    citation: str | None = None
    papers: tuple[Annotated[str, AfterValidator(_known_paper)], ...] = ()
    law: Annotated[Law, PlainValidator(_as_law), PlainSerializer(lambda law: law.name)]
    data: Data = Data()
    parameters: dict[str, Parameter]
    noise: Noise
    histogram: Histogram | None = None
    limit_state: LimitState | None = None
    simulation: Simulation | None = None

    def __repr__(self) -> str:
        return f"<Model of the {self.law.name} law, with {', '.join(self.parameters)}>"

    @property
    def content_unit(self) -> str:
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
        arguments = {name: values[name] for name in self.law.arguments}
        age = terms_of(self).natural_age(age, values)
        if width is None:
            return self.law.function(depth, age, **arguments)
        return self.law.averaged(depth, width, age, **arguments)

    def unit(self, name: str, content: str) -> str:
        unit = terms_of(self).argument(name).unit
        return content if unit == CONTENT else unit

    def with_prior(self, name: str, prior: Distribution) -> "Model":
        need(prior, Distribution, "a distribution, such as cp.LogNormal(median=1.0, log_sd=0.5)")
        places = _places_of_priors(self)
        if name not in places:
            hint = (
                " One prior serves every group, so leave the brackets out." if "[" in name else ""
            )
            raise InputError(f'The model has no prior "{name}".{hint} {choices(name, places)}')
        content: Any = self.model_dump(exclude_none=True) | {"law": self.law}
        *tables, key = places[name]
        table = reduce(getitem, tables, content)
        if table.get("kind") == "fixed":
            del table["value"]
            table["kind"] = "shared"
        table[key] = prior
        return validated(Model, content, f"With that prior of {name}")

    @model_validator(mode="after")
    def _valid(self) -> Self:
        terms = terms_of(self)
        check_parameters(terms)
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
    for name, parameter in model.parameters.items():
        if isinstance(parameter, Varying):
            places |= {f"{name}_{key}": ("parameters", name, key) for key in ("median", "log_sd")}
        else:
            places[name] = "parameters", name, "prior"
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
