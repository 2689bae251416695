from types import SimpleNamespace

from chloride_pp.inference.mcmc import density
from chloride_pp.setup.sources import prepare


def test_few_samplers_are_kept_and_one_in_use_is_never_dropped(monkeypatch):
    hierarchy, compiled = prepare("capra", {}, 0), []
    sampler = SimpleNamespace(logp=None, start=lambda *arrays: [0.0])
    monkeypatch.setattr(density, "_COMPILED", {})
    monkeypatch.setattr(density, "_compile", lambda *arguments: sampler)
    for other in range(20):
        for form in ("in use", other):
            monkeypatch.setattr(density, "_form", lambda *arguments, form=form: form)
            density.Density(hierarchy, lambda form=form: compiled.append(form))
    assert compiled == ["in use", *range(20)]
    assert len(density._COMPILED) == 8
