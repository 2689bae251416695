from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp import plots
from chloride_pp.cli.commands import app
from chloride_pp.setup.sources import bundled

from helpers import IMOUNGA_AT_TWO_YEARS, IMOUNGA_POSTERIOR, survey

# From Okabe and Ito's palette.
COLOURS = {"bn-histogram": "#009e73", "bn": "#0072b2", "mcmc": "#d55e00"}


@pytest.fixture(autouse=True)
def _no_figure_is_left():
    yield
    pyplot.close("all")


def lines(axes):
    return {line.get_label(): line for line in axes.lines if not line.get_label().startswith("_")}


@pytest.mark.parametrize(
    ("draw", "unit"),
    [
        (lambda fits, ax: plots.profiles(fits, group="static", ax=ax), "(mm)"),
        (lambda fits, ax: plots.population(fits, "D", group="static", ax=ax), "m²/s"),
        (lambda fits, ax: plots.reliability(fits, group="static", ax=ax), "(years)"),
    ],
)
def test_a_plot_draws_on_the_axes_given_in_each_fits_colour(comparison, draw, unit):
    before, axes = dict(mpl.rcParams), pyplot.subplots()[1]
    assert draw(comparison[0], axes) is axes
    assert {name: to_hex(lines(axes)[name].get_color()) for name in COLOURS} == COLOURS
    assert unit in axes.get_xlabel()
    assert set(COLOURS) <= {text.get_text() for text in axes.get_legend().get_texts()}
    assert dict(mpl.rcParams) == before


def test_the_curves_are_the_independent_posterior(comparison):
    imounga = comparison[0].fits["bn"]
    x, density = lines(plots.posterior(imounga, "D_median"))["bn"].get_data()
    mean, sd = (value * 1e12 for value in IMOUNGA_POSTERIOR["D_median"])
    assert np.trapezoid(density, x) == pytest.approx(1, abs=0.01)
    assert np.trapezoid(x * density, x) == pytest.approx(mean, abs=0.1 * sd)
    for group, probability in IMOUNGA_AT_TWO_YEARS.items():
        curve = lines(plots.reliability(imounga, group=group))["bn"].get_data()
        assert np.interp(2, *curve) == pytest.approx(probability, abs=0.01)


def test_panels_share_one_legend_that_is_clear_of_them(comparison):
    all_axes = plots.panels(3)
    for axes, group in zip(all_axes, IMOUNGA_AT_TWO_YEARS, strict=True):
        plots.reliability(comparison[0], group=group, ax=axes)
    figure = all_axes[0].figure
    figure.draw_without_rendering()
    (legend,) = figure.legends
    assert not any(legend.get_window_extent().overlaps(a.get_tightbbox()) for a in all_axes)


@pytest.mark.parametrize("name", [name for name in bundled() if cp.load_model(name).histogram])
@pytest.mark.parametrize("draw", [plots.network, plots.hierarchy])
def test_no_two_labels_of_a_diagram_overlap(draw, name):
    axes = draw(name)
    axes.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in axes.texts]
    assert len(boxes) >= 4
    assert not any(box.count_overlaps(boxes[:index]) for index, box in enumerate(boxes))


def test_the_diagrams_name_the_papers_nodes():
    """Imounga et al., Tables 3 and 4: three parents, and a child at each of four depths."""
    words = [text.get_text().split("\n")[0] for text in plots.network("imounga2020").texts]
    assert words[:7] == ["Cs", "D", "alpha", *(f"C at {depth} mm" for depth in (5, 15, 25, 35))]
    assert {"36 cores", "144 readings"} <= {
        text.get_text() for text in plots.hierarchy("imounga2020").texts
    }


@pytest.mark.parametrize(
    ("kind", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_a_figure_is_saved_alike_each_time(imounga, tmp_path, kind, mark):
    paths = [tmp_path / f"{name}.{kind}" for name in ("one", "other")]
    for path in paths:
        plots.save(plots.posterior(imounga, "Cs_median"), path)
    assert paths[0].read_bytes().startswith(mark)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_users_names_stay_text(write, tmp_path):
    readings = cp.read(write(survey((r"$\frac$", "B"))))
    plots.save(plots.profiles(readings, core=r"$\frac$"), tmp_path / "core.svg")
    assert r"$\frac$, after 20 years" in set(
        ElementTree.parse(tmp_path / "core.svg").getroot().itertext()
    )


@pytest.mark.usefixtures("rough_bands")
def test_a_figure_of_synthetic_readings_says_so(imounga):
    synthetic = cp.fit("tran2016")
    for axes in (
        plots.posterior(synthetic, "D_median"),
        plots.population(synthetic, "D"),
        plots.reliability(synthetic),
    ):
        assert [text.get_text() for text in axes.texts] == ["synthetic"]
    assert "synthetic readings" in lines(plots.profiles(synthetic))
    assert not plots.posterior(imounga, "D_median").texts


def test_a_ledgers_chart_is_drawn_by_name():
    ledger = cp.reproduce("capra")
    for name in plots.chart_names(ledger):
        assert all(axes.has_data() for axes in plots.chart(ledger, name))
    with pytest.raises(cp.InputError, match="Choose from: capra/"):
        plots.chart(ledger, "figure-99")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda fit: plots.reliability(fit), "Choose from: unloaded, static, cyclic"),
        (lambda fit: plots.profiles(fit, group="statik"), 'Did you mean "static"'),
        (lambda fit: plots.profiles(fit, group="static", core="static-1"), "not both"),
        (lambda fit: plots.posterior(fit, "D"), "D_median"),
        (lambda fit: plots.posterior([fit, fit], "D_median"), "separate panels"),
        (lambda fit: plots.posterior("imounga2020", "D_median"), "cp.fit or cp.compare"),
        (lambda fit: plots.discretisation(fit), r"comparison.discretisation\(\)"),
        (lambda fit: plots.posterior(fit, "D_median", ax=[]), "one Matplotlib axes"),
        (lambda fit: plots.save(fit, "figure.png"), "type Result .* a Matplotlib figure"),
        (lambda fit: plots.save(mpl.figure.Figure(), "figure.jpg"), "png, svg, pdf"),
    ],
)
def test_a_mistake_is_named_before_any_figure_is_made(imounga, draw, message):
    with pytest.raises(cp.InputError, match=message):
        draw(imounga)
    assert not pyplot.get_fignums()


@pytest.mark.slow
@pytest.mark.usefixtures("rough_bands")
def test_the_flag_writes_figures_and_a_later_run_leaves_none_that_are_stale(imounga, tmp_path):
    imounga.save(saved := tmp_path / "fit.nc")
    (figures := tmp_path / "out/figures").mkdir(parents=True)
    for name in ("mine.png", "reliability.png", "outlook.png"):
        (figures / name).write_text("earlier")
    line = ["predict", str(saved), "--figures", "svg,pdf"]
    assert CliRunner().invoke(app, [*line, "--out", str(figures.parent)]).exit_code == 0
    stems = ("outlook", "reliability", "posterior", "population", "profiles", "cores-1")
    expected = {f"{stem}.{kind}" for stem in stems for kind in ("svg", "pdf")}
    assert {path.name for path in figures.iterdir()} == {"mine.png", *expected}
    refused = CliRunner().invoke(app, line)
    assert (refused.exit_code, "Pass --out too" in refused.stderr) == (2, True)
