"""Building a description from plain data, with errors that say where it is wrong."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from ..support.errors import InputError, choices
from ..support.options import OPTIONS

T = TypeVar("T", bound=BaseModel)

_TAGS = ("kind", "dist")


class Description(BaseModel):
    """Immutable plain data that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    if not TYPE_CHECKING:  # type checkers should see each class's own fields

        def __init__(self, /, *unnamed: Any, **keys: Any) -> None:
            kind = type(self)
            if unnamed:
                valid = ", ".join(key for key in kind.model_fields if key not in _TAGS)
                raise InputError(f"{kind.__name__} takes named values. Its keys are: {valid}.")
            with _explained(kind, keys, kind.__name__):
                super().__init__(**keys)

        # Else pydantic would call it for nested tables too, and lose the path to a fault.
        __init__.__pydantic_base_init__ = True


def as_declared(name: str) -> AfterValidator:
    """Hold a key of the model file to the range of the option of that name."""
    return AfterValidator(lambda value: OPTIONS[name].check(value, "it"))


def validated(kind: type[T], content: Mapping[str, Any], place: str) -> T:
    """Build a description, or say where it is wrong and what belongs there."""
    with _explained(kind, content, place):
        return kind.model_validate(content)


@contextmanager
def _explained(kind: type[BaseModel], content: Mapping[str, Any], place: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        # A misspelt key also leaves a key missing; the misspelling is the one to name.
        first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError(_explain(first, kind, content, place)) from None


def _explain(fault: Any, kind: type[BaseModel], content: Any, place: str) -> str:
    path, owner = _locate(fault["loc"], kind, content)
    context, given = fault.get("ctx", {}), fault["input"]
    match fault["type"]:
        case "extra_forbidden":
            key = path.pop()
            cause = f'unknown key "{key}". {choices(key, owner.model_fields)}'
        case "missing" if isinstance(fault["loc"][-1], str):
            cause = f'the key "{path.pop()}" is missing. Add it.'
        case "union_tag_invalid":
            valid = context["expected_tags"].replace("'", "").split(", ")
            key = context["discriminator"].strip("'")
            cause = f'unknown {key} "{context["tag"]}". {choices(context["tag"], valid)}'
        case "union_tag_not_found":
            key = context["discriminator"].strip("'")
            example = "shared" if key == "kind" else "lognormal"
            cause = f'the key "{key}" is missing. Add, for example, {key} = "{example}".'
        case "model_attributes_type" | "model_type" | "dict_type":
            cause = f"it is {given!r}, where a table belongs. Write {{ key = value, ... }}."
        case "value_error":
            cause = str(context["error"]).removeprefix(f"{path[-1]}: " if path else "")
        case "missing":
            cause = f"it is {given!r}, which is too short. Write [lower, upper]."
        case _:
            rule = fault["msg"].replace("Input", "It").replace("tuple", "list")
            cause = f"it is {given!r}. {rule.replace('Tuple', 'It')}."
    return f"{place}, {'.'.join(path)}: {cause}" if path else f"{place}: {cause}"


def _locate(
    location: tuple[str | int, ...], kind: type[BaseModel], content: Any
) -> tuple[list[str], type[BaseModel]]:
    """The keys that lead to a fault, without pydantic's union tags, and the table it is in."""
    path: list[str] = []
    candidates = [kind]
    for step in location:
        tagged = [c for c in candidates if step in _tags(c)]
        if tagged and isinstance(content, dict) and step in content.values():
            candidates = tagged
        elif not str(step).startswith("<"):
            path.append(str(step))
            inner = content.get(step) if isinstance(content, dict) else None
            if isinstance(content, list) and isinstance(step, int) and step < len(content):
                inner = content[step]
            fields = [c.model_fields[str(step)] for c in candidates if step in c.model_fields]
            if fields and len(path) < len(location):
                candidates = list(_tables(fields[0].annotation)) or candidates
            content = inner
    return path, candidates[0]


def _tags(kind: type[BaseModel]) -> list[Any]:
    return [kind.model_fields[key].default for key in _TAGS if key in kind.model_fields]


def _tables(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _tables(inner)
