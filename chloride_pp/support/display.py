"""How objects show in Jupyter."""


class Displayed:
    def _repr_html_(self) -> str:
        # The one import that points up: Jupyter asks the object itself, and tables need them all.
        from ..report.tabulation import tables

        return tables(self)._repr_html_()
