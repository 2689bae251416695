import pytest

import chloride_pp as cp
from chloride_pp.model import from_toml, to_toml
from chloride_pp.setup.sources import bundled

TEXT = bundled()["imounga2020"].read_text()


def test_a_model_survives_toml():
    model = from_toml(TEXT, "model.toml")
    assert from_toml(to_toml(model), "again.toml") == model


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "", "no format number"),
        ("format = 1", "format = 2", "format 2.*Upgrade"),
        ("[noise]", "[noise", "not valid TOML.*line"),
        ("[noise]", "[nosie]", 'unknown key "nosie". Did you mean "noise"'),
        ('"fick"', '"fik"', 'law: unknown law "fik". Did you mean "fick"'),
        ('"fick"', "\"__import__('os').getcwd()\"", "unknown law"),
        ("[parameters.Ci]", "[parameters.C0]", "parameters.C0.*Choose from: Cs, D, Ci"),
        ('kind = "fixed"', 'kind = "fix"', 'parameters.Ci: unknown kind "fix"'),
        ('kind = "fixed"\n', "", 'parameters.Ci: the key "kind" is missing'),
        ("value = 0.0", 'value = "none"', "parameters.Ci.value: it is 'none'"),
        ("value = 0.0", "value = -1.0", "Ci is -1, but it must lie from 0"),
        ("value = 0.0", "value = nan", "parameters.Ci.value.*finite"),
        ("scale = 0.05", "scal = 0.05", 'noise.floor: unknown key "scal". Did you mean "scale"'),
        ("log_sd = 1.5", "logsd = 1.5", 'parameters.D.median: unknown key "logsd".*"log_sd"'),
        ("log_sd = 1.5", "sd = 1.5", "parameters.D.median: give median and log_sd"),
        ("scale = 0.05", "scale = -1", "noise.floor.scale.*greater than 0"),
        ('"uniform"', '"flat"', 'limit_state.threshold: unknown dist "flat"'),
        ("scale = 0.5, upper = 2.0", "scale = 0.5", "parameters.Cs.*upper bound"),
        ('"mm2/day"', '"mm/day"', 'parameters.D.unit: unknown unit "mm/day"'),
        ('multiplies = "D"', 'multiplies = "Ci"', "does not vary by core"),
        ("alpha = { states", "beta = { states", "histogram.parents.beta"),
        ("Cs = { states", "Cs = { state", 'histogram.parents.Cs: unknown key "state".*"states"'),
        ("[1.0, 6.0]", "[6.0, 1.0]", "histogram.parents.alpha.range"),
        ('"40mm"', '"40"', "limit_state.cover.*no unit"),
        ("nu = 4.0", "nu = 0", "noise.nu"),
    ],
)
def test_faults_in_a_model_file_are_located(old, new, message):
    assert old in TEXT
    with pytest.raises(cp.InputError, match=f"model.toml.*{message}"):
        from_toml(TEXT.replace(old, new), "model.toml")


def test_an_unknown_reference_group_lists_the_real_ones(write):
    model = write(TEXT.replace('reference = "unloaded"', 'reference = "plain"'), "model.toml")
    with pytest.raises(cp.InputError, match=r'group "plain".*unloaded, static, cyclic'):
        cp.fit(model, data=cp.load_model("imounga2020").data.file)
