"""A fit as the terminal shows it: the answer first, and what it rests on after."""

from collections.abc import Iterator

from ..result import Result
from . import answer, forecasts, tables, text
from .advice import next_steps
from .tables import Table


def of_fit(result: Result, forecast_only: bool) -> Iterator[Table | str]:
    """What follows the answer's `opening`."""
    yield from answer.paragraphs(result)[len(answer.opening(result)) :]
    yield from text.as_warnings(result.warnings, but=result.doubts)
    if result.model.limit_state:
        yield " ".join(["What to do next:", *next_steps(result)])
    yield from answer.choices(result.assumed)
    yield from map(tables.without_lone_group, forecasts.forecast_tables(result))
    understood = () if forecast_only else result.readings.understood
    yield " ".join([*tables.heading(result)[1], *understood])
    if not forecast_only:
        behind = [*tables.not_used(result.readings, everything=False), tables.posterior(result)]
        behind += [tables.population(result), tables.priors(result)]
        yield from (table for table in behind if table.rows)
        yield tables.checks({result.backend: result})
    if answer.opening(result):  # the top may have scrolled out of sight
        yield answer.trust(result)
