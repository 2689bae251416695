"""The Python interface. Keywords and defaults mirror the command line's flags.

A source is a data file or data frame, a model file, a bundled study, or a `Model`. The `options`
say how to read it and what to change in its model; docs/commands.md lists them. `progress` is
called with a line of text as the work moves on. `figures` names the kinds of file (png, svg, pdf)
in which to write the figures to `out`.
"""

import os
import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from .analysis.comparison import Comparison, run_all
from .inference.bn.histogram import steps, write_bif
from .inference.fit import Settings, fit_name, run
from .inference.least_squares import LeastSquares, least_squares
from .laws import LAWS
from .model import Distribution, Model, Simulation, validated
from .model.commented import commented_toml
from .model.sources import (
    Options,
    ReadOptions,
    Source,
    check_keywords,
    checked_initial,
    own_survey,
    prepare,
    read_source,
    resolve,
)
from .model.survey import simulate_survey
from .readings import Readings, to_frame
from .report import outputs
from .report.outputs import Place
from .result import Result, load
from .support import units
from .support.errors import InputError, NoAgeError
from .support.files import Writer, check_folder, figure_kinds, text_writer, write_together
from .support.progress import Progress, silent

if TYPE_CHECKING:
    from .benchmarking import Benchmark
    from .papers.ledger import Ledger


def _check_outputs(out: Place | None, figures: str | Sequence[str] | None) -> list[str]:
    check_folder(out)
    if (kinds := figure_kinds(figures)) and out is None:
        raise InputError("--figures needs a folder to write to. Pass --out too.")
    return kinds


def fit(
    source: Source,
    *,
    backend: str = "bn",
    evidence: str = "profiles",
    seed: int = 0,
    states: int | None = None,
    core_states: int | None = None,
    draws: int | None = None,
    tune: int | None = None,
    chains: int | None = None,
    target_accept: float | None = None,
    predictive: bool = False,
    log_likelihood: bool = False,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> Result:
    """Fit with one back-end. `out` is a folder for the report, its tables and the saved result."""
    settings = Settings(
        seed, states, core_states, draws, tune, chains, target_accept, predictive, log_likelihood
    )
    name = fit_name(backend, evidence)
    settings.check_unused(name)
    kinds = _check_outputs(out, figures)
    result = run(prepare(source, options, seed), name, settings, progress)
    if out is not None:
        progress("Writing the report")
        outputs.write_result(result, out, kinds)
    return result


def compare(
    source: Source,
    *,
    seed: int = 0,
    states: int | None = None,
    core_states: int | None = None,
    draws: int | None = None,
    tune: int | None = None,
    chains: int | None = None,
    target_accept: float | None = None,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> Comparison:
    """Fit the same readings as `bn-histogram`, `bn` and `mcmc`, and split their differences.

    `out` is a folder for comparison.html, comparison.json and one netCDF file per fit.
    """
    settings = Settings(seed, states, core_states, draws, tune, chains, target_accept)
    kinds = _check_outputs(out, figures)
    comparison = run_all(prepare(source, options, seed), settings, progress)
    if out is not None:
        progress("Writing the page")
        outputs.write_comparison(comparison, out, kinds)
    return comparison


def predict(
    result: Place | Result,
    *,
    cover: str | float | Distribution | None = None,
    threshold: str | float | Distribution | None = None,
    years: Sequence[float] | None = None,
    target: float | None = None,
    unit: str | None = None,
    density: str | float | None = None,
    binder: str | float | None = None,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
) -> Result:
    """A saved fit with another limit state, without refitting. `out` is as for `fit`."""
    kinds = _check_outputs(out, figures)
    fitted = result if isinstance(result, Result) else load(result)
    limit = {"cover": cover, "threshold": threshold, "years": years, "target": target}
    changed = fitted._with_model(fitted._model_with(limit, unit, density, binder))
    if out is not None:
        outputs.write_result(changed, out, kinds)
    return changed


def read(source: Source, *, seed: int = 0, **options: Unpack[ReadOptions]) -> Readings:
    """The readings as a fit would see them: `table`, `unit`, `understood`, `warnings`."""
    return _read(source, seed, options)[1]


def _read(source: Source, seed: int, options: ReadOptions) -> tuple[Model | None, Readings]:
    Settings(seed)
    check_keywords(options, ReadOptions)
    model, data, readings = read_source(source, options)
    if readings is None:
        assert model is not None
        readings = own_survey(model.model_copy(update={"data": data}), seed)
    return model, readings


def lsq(
    source: Source,
    *,
    initial: float | None = None,
    seed: int = 0,
    out: Place | None = None,
    **options: Unpack[ReadOptions],
) -> LeastSquares:
    """Least squares of Fick's law on each core, as in ASTM C1556. `out` is a folder for lsq.csv.

    Ci is estimated, unless `initial` or the source's model fixes it.
    """
    check_folder(out)
    model, readings = _read(source, seed, options)
    if checked_initial(initial) is None and model is not None:
        initial = model.fixed.get("Ci")
    found = least_squares(readings, initial)
    if out is not None:
        outputs.write_least_squares(found, out)
    return found


def model_file(source: Source, *, out: Place | None = None, **options: Unpack[Options]) -> str:
    """The model that a fit would use, as commented TOML. `out` is a new file to write it to."""
    model, readings = resolve(source, options)
    if model.law is not LAWS.get(model.law.name):
        raise InputError(
            "A law of your own is code, and a model file holds none. Keep it in Python."
        )
    if out is not None and Path(out).suffix.lower() != ".toml":
        raise InputError(f"{out}: a model file's name ends in .toml. Name one such as model.toml.")
    if out is not None and Path(out).exists():
        raise InputError(f"{out} exists, and may hold your edits. Name a new file, or delete it.")
    if out is not None and model.data.file:
        file = Path(os.path.relpath(Path(model.data.file).resolve(), Path(out).resolve().parent))
        model = model.model_copy(
            update={"data": model.data.model_copy(update={"file": file.as_posix()})}
        )
    text = commented_toml(model, readings.unit if readings else model.content_unit)
    if out is not None:
        write_together({Path(out): text_writer(text)})
    return text


def simulate(
    source: Source,
    *,
    cores: int | None = None,
    depths: Sequence[float] | None = None,
    truth: Mapping[str, float] | None = None,
    seed: int = 0,
    out: Place | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Synthetic readings from known parameters, as a tidy table with `attrs["truth"]`.

    The layout is that of the source's readings unless `cores` (per group), `depths` (mm) or `age`
    change it. An unknown that `truth` does not set takes the median of its prior. `out` is a CSV
    file, or a folder for synthetic.csv and truth.json.
    """
    Settings(seed=seed)
    age = options.get("age")
    options = options | {"convection": options.get("convection") or "none"}
    try:  # `age` is that of the new survey, so it may differ from the ages in the file
        model, like = resolve(source, options | {"age": None})
    except NoAgeError:
        model, like = resolve(source, options)
    planned = model.simulation or Simulation()
    given = {"cores": cores, "depths": depths, "years": age and [units.years(age, "--age")]}
    plan = dict(planned) | {key: value for key, value in given.items() if value is not None}
    plan["truth"] = planned.truth | dict(truth or {})
    model = model.model_copy(update={"simulation": validated(Simulation, plan, "Simulation")})
    survey = simulate_survey(model, like, seed)
    table = to_frame(survey.readings, model.data.group or "group")
    table.attrs = {"synthetic": True, "seed": seed, "truth": survey.truth}
    if out is not None:
        csv, path = outputs.csv_writer(table), Path(out)
        record = outputs.json_writer({"format": 1} | table.attrs)
        in_folder = {path / "synthetic.csv": csv, path / "truth.json": record}
        write_together({path: csv} if path.suffix.lower() == ".csv" else in_folder)
    return table


def reproduce(
    papers: str | Sequence[str] = (),
    *,
    seed: int = 0,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
) -> "Ledger":
    """Recompute the numbers that the papers publish (all five by default), with a verdict on each.

    `out` is a folder for ledger.json, ledger.csv, ledger.md, and each paper's figures.
    """
    from .papers.ledger import recompute

    Settings(seed=seed)
    kinds = _check_outputs(out, figures) or ["png"]
    ledger = recompute([papers] if isinstance(papers, str) else papers, seed, progress)
    if out is not None:
        progress("Drawing the figures")
        outputs.write_ledger(ledger, out, kinds)
    return ledger


def benchmark(
    suites: str | Sequence[str] = (),
    *,
    source: Source | Sequence[Source] | None = None,
    full: bool = False,
    seeds: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: Place | None = None,
    figures: str | Sequence[str] | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> "Benchmark":
    """Run the accuracy suites (all four by default) on a source, on several, or on all five.

    `out` is a folder for the page, the table, the figures and each finished case, from which a
    run resumes. Cases run on `workers` local processes, or on the Dask cluster at `scheduler`.
    """
    from .benchmarking import run_benchmark

    Settings(seed=seed)
    kinds = _check_outputs(out, figures) or ["png"]
    check_keywords(options, Options)
    sources = source if isinstance(source, list | tuple) else [] if source is None else [source]
    found = run_benchmark(
        [suites] if isinstance(suites, str) else suites,
        sources,
        options,
        full=full,
        seeds=seeds,
        seed=seed,
        folder=None if out is None else Path(out, "cases"),
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    if out is not None:
        progress("Writing the page")
        outputs.write_benchmark(found, out, kinds)
    return found


def pymc_model(source: Source, *, seed: int = 0, **options: Unpack[Options]) -> Any:
    """The `pm.Model` that the `mcmc` fit samples, to extend or to sample yourself."""
    hierarchy = prepare(source, options, seed)
    from .inference.mcmc import build_model

    return build_model(hierarchy)


def export_bif(
    source: Source, out: Place, *, seed: int = 0, **options: Unpack[Options]
) -> list[Path]:
    """Write each group's histogram network as BIF, with its evidence beside it as JSON."""
    check_folder(out)
    writers: dict[Path, Writer] = {}
    for number, step in enumerate(steps(prepare(source, options, seed)), start=1):
        stem = f"{number}-{re.sub(r'[^A-Za-z0-9]+', '_', step.group)[:40]}"
        evidence = {name: vector.tolist() for name, vector in step.evidence.items()}
        writers[Path(out, f"{stem}.bif")] = partial(write_bif, step.network)
        writers[Path(out, f"{stem}-evidence.json")] = outputs.json_writer(evidence)
    write_together(writers)
    return list(writers)
