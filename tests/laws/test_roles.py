"""What the package does with a law goes by its arguments' roles, and not by any list of names."""

import dataclasses
import tomllib

import pytest
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.laws import LAWS, Argument, Law, Role

from helpers import HEADER, changed, survey

FLAT = HEADER + "".join(
    f"{core},{depth},20,{0.3 + 0.002 * ((depth // 10 + i) % 2):.3f}\n"
    for i, core in enumerate("ABC")
    for depth in (5, 15, 25, 35)
)
COARSE = {"states": 5, "core_states": 8}


@pytest.mark.parametrize(
    ("function", "roles"),
    [
        (lambda x, t, *, Cs, D, Ci=0.0: 0, ("Cs", "Ci", "D")),
        (lambda x, t, *, c_s, C_i, D_app: 0, ("c_s", "C_i", "D_app")),
        (lambda x, t, *, Dx, D, Cs: 0, ("Cs", "", "D")),
        (lambda x, t, *, C0, Damping, tau: 0, ("", "", "")),
        (lambda x, t, *, K: 0, ("", "", "K")),
    ],
)
def test_a_plain_function_gets_its_roles_from_its_arguments_names(function, roles):
    law = Law.from_function(function)
    assert tuple(map(law.name_of, (Role.SURFACE, Role.INITIAL, Role.COEFFICIENT))) == roles


def both_ways(path, **options):
    """The default model with a bundled law, and the same with that law's function alone."""
    cp.model_file(path, out=path.with_suffix(".toml"), convection="none", model_error=0, **options)
    model = cp.load_model(path.with_suffix(".toml"))
    if "t_ex" in model.parameters:  # a plain function's arguments have no units to convert
        known = {"t_ex": cp.Fixed(value=model.fixed["t_ex"])}
        model = cp.Model(**dict(model) | {"parameters": model.parameters | known})
    return model, cp.Model(**dict(model) | {"law": model.law.function})


@pytest.mark.slow
def test_flat_profiles_are_not_relied_on_under_a_plain_function_either(write):
    named, plain = (cp.fit(model) for model in both_ways(write(FLAT), initial=0.0))
    assert named.unidentified == plain.unidentified == ["D"]
    assert named.warnings == plain.warnings
    assert "Do not rely on this fit" in str(cp.tables(plain, "answer"))


def test_an_age_factor_that_is_mostly_its_prior_is_named_either_way(write):
    models = both_ways(write(survey()), law="ageing", initial=0.0)
    for model in models:
        warnings = cp.fit(model, **COARSE).warnings
        assert "The readings say little about n: its posterior is mostly its prior." in warnings


def test_an_age_at_exposure_that_is_mostly_its_prior_is_named_either_way(write):
    """Cores of one age cannot tell how old the concrete was when exposure began."""
    for model in both_ways(write(survey()), law="ageing", initial=0.0):
        known = changed(
            model.model_copy(update={"histogram": None}), "parameters", n=cp.Fixed(value=0.3)
        )
        unsure = known.with_prior("t_ex", cp.Uniform(lower=0.05, upper=0.1))
        warnings = cp.fit(unsure, **COARSE).warnings
        assert "The readings say little about t_ex: its posterior is mostly its prior." in warnings


def test_a_threshold_above_the_surface_content_is_named_whatever_that_is_called(write, tmp_path):
    def own(depth, age, *, c_s, D):
        return LAWS["fick"].function(depth, age, Cs=c_s, D=D)

    fick = both_ways(write(survey()), initial=0.0)[0]
    parameters = {"c_s": fick.parameters["Cs"], "D": fick.parameters["D"]}
    model = cp.Model(law=own, data=fick.data, parameters=parameters, noise=fick.noise)
    cp.fit(model, cover="50mm", threshold=5, **COARSE).save(tmp_path / "own.nc")
    assert any("above nearly every surface" in w for w in cp.load(tmp_path / "own.nc").warnings)
    with pytest.raises(cp.InputError, match="The law own has no initial content"):
        cp.fit(model, initial=0.01)


def test_a_new_law_has_a_default_model_on_the_command_line(write, monkeypatch):
    def shifted(depth, age, *, top, rate, base=0.0, dx):
        return LAWS["fick"].function(abs(depth - dx), age, Cs=top, D=rate, Ci=base)

    arguments = dict(zip(("top", "rate", "base"), LAWS["fick"].arguments.values(), strict=True))
    arguments["dx"] = Argument("Depth of the peak", "mm", lower=0.0, usual_range=(0.0, 4.0))
    law = Law("shifted", shifted, arguments, "It starts below the face.", measures="chloride")
    monkeypatch.setitem(LAWS, law.name, law)
    line = ["model", str(write(survey())), "--law", "shifted", "--initial", "0.01"]
    written = CliRunner().invoke(app, line).stdout
    parameters = tomllib.loads(written)["parameters"]
    assert {name: table["kind"] for name, table in parameters.items()} == {
        "top": "varying", "rate": "varying", "base": "fixed", "dx": "shared",
    }  # fmt: skip
    assert parameters["dx"]["prior"] == {"dist": "uniform", "lower": 0, "upper": 4}
    assert "# Depth of the peak, in mm." in written

    arguments["dx"] = dataclasses.replace(arguments["dx"], usual_range=None)
    assert "Other laws need a model file" in CliRunner().invoke(app, line).stderr


def test_a_function_given_as_the_name_of_a_law_is_pointed_to_a_model(write):
    with pytest.raises(cp.InputError, match=r"type function .* a law of your own in a cp\.Model"):
        cp.fit(write(survey()), law=lambda depth, age, *, Cs: Cs)
