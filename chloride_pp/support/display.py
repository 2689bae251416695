"""How objects show in Jupyter, without their modules knowing about tables."""

from collections.abc import Callable


class Displayed:
    """Jupyter asks an object itself for its HTML. The package's `__init__` fills in `renderers`."""

    def _repr_html_(self) -> str:
        return renderers["html"](self)


renderers: dict[str, Callable[[object], str]] = {}
