"""The Python reference: a page for each name in `__all__`, which autodoc then fills in."""

import inspect
import sys
from collections.abc import Iterator
from functools import cached_property
from types import ModuleType

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer

import chloride_pp


def heading(text: str, underline: str) -> str:
    return f"{text}\n{underline * len(text)}"


def members(cls: type) -> Iterator[str]:
    """Directives for the public methods and properties that the package itself defines."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("chloride_pp")]
    # pydantic adds model_config and model_post_init to the classes themselves.
    names = {name for base in ours for name in vars(base) if not name.startswith(("_", "model_"))}
    for name in sorted(names):
        member = inspect.getattr_static(cls, name)
        if isinstance(member, property | cached_property):
            yield f"   .. autoproperty:: {name}"
        elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield f"   .. automethod:: {name}"


def keyword(name: str, field: FieldInfo) -> str:
    if field.is_required():
        return name
    default = field.get_default(call_default_factory=True)
    if isinstance(default, BaseModel):
        return f"{name}={type(default).__name__}()"
    return f"{name}={default!r}"


def class_signature(
    app: Sphinx, kind: str, name: str, value: object, *others: object
) -> tuple[str, None] | None:
    """Show a class as users call it. Returning None keeps the signature that autodoc found."""
    if not inspect.isclass(value):
        return None
    if issubclass(value, BaseModel):
        keywords = [keyword(key, field) for key, field in value.model_fields.items()]
        return f"(*, {', '.join(keywords)})", None
    # A class that documents no parameters is a result, which only the package constructs.
    return None if "\nParameters\n" in (inspect.getdoc(value) or "") else ("", None)


def keep_first_line_whole(
    app: Sphinx, kind: str, name: str, value: object, options: object, lines: list[str]
) -> None:
    """Napoleon reads a property's first line as "type: text". This gives it an empty type."""
    if kind == "property" and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def constant_docstring(module: ModuleType, name: str) -> str:
    """The text below a constant's assignment, which may be in any module of its package."""
    for home in [each for each in sys.modules if each.startswith(module.__name__)]:
        if lines := ModuleAnalyzer.for_module(home).find_attr_docs().get(("", name)):
            return " ".join(lines).strip()
    return ""


def summary(module: ModuleType, name: str) -> str:
    """The first paragraph of a name's docstring, on one line."""
    value = getattr(module, name)
    if kind_of(value) == "Constants":
        return constant_docstring(module, name)
    return " ".join((inspect.getdoc(value) or "").split("\n\n")[0].split())


def object_page(module: ModuleType, name: str) -> str:
    value = getattr(module, name)
    parts = [heading(name, "="), f".. currentmodule:: {module.__name__}"]
    if inspect.isclass(value):
        parts += [f".. autoclass:: {name}", *members(value)]
    elif callable(value):
        parts.append(f".. autofunction:: {name}")
    else:
        parts.append(f".. py:data:: {name}\n   :value: {value!r}\n\n   {summary(module, name)}")
    return "\n\n".join(parts) + "\n"


def kind_of(value: object) -> str:
    if inspect.ismodule(value):
        return "Modules"
    if inspect.isclass(value):
        return "Classes"
    return "Functions" if callable(value) else "Constants"


def module_page(module: ModuleType, listed: list[str]) -> str:
    parts = [heading(module.__name__, "="), f".. automodule:: {module.__name__}"]
    if "__version__" in module.__all__:
        parts.append(".. py:data:: __version__\n\n   The version of the package, as text.")
    for kind in ("Functions", "Classes", "Constants", "Modules"):
        names = [name for name in listed if kind_of(getattr(module, name)) == kind]
        if names:
            entries = "\n".join(
                f"   * - :py:obj:`~{module.__name__}.{name}`\n     - {summary(module, name)}"
                for name in names
            )
            parts.append(heading(kind, "-"))
            parts.append(f".. list-table::\n\n{entries}")
            pages = "\n".join(f"   {page_name(module, name)}" for name in names)
            parts.append(f".. toctree::\n   :hidden:\n\n{pages}")
    return "\n\n".join(parts) + "\n"


def page_name(module: ModuleType, name: str) -> str:
    """A class has a suffix, since some disks cannot tell Benchmark from benchmark."""
    suffix = "-class" if inspect.isclass(getattr(module, name)) else ""
    return f"{module.__name__}.{name}{suffix}"


def api_pages(module: ModuleType = chloride_pp) -> dict[str, str]:
    """The pages of a module and of the modules that it lists, by file name."""
    listed = sorted(set(module.__all__) - {"__version__"})
    pages = {f"{module.__name__}.rst": module_page(module, listed)}
    for name in listed:
        value = getattr(module, name)
        if inspect.ismodule(value):
            pages |= api_pages(value)
        else:
            pages[f"{page_name(module, name)}.rst"] = object_page(module, name)
    return pages
