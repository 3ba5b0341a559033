"""The verification suite runs, covers all there is, and fails when the program is wrong."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT
from pytest import approx

import sis_hpc
from sis_hpc import Dynamics, theory
from sis_hpc.estimates import uncertainty
from sis_hpc.methods import METHODS
from sis_hpc.simulation.dynamics import RULES
from verification.cases import NETWORKS
from verification.chain import Chain
from verification.checks import all_checks
from verification.command import main, run_check
from verification.findings import Agreement, Coverage
from verification.groups import Groups


def test_the_command_prints_a_table(capsys):
    assert main(["errors/scaling/exponent", "exact/decay/cp", "--effort", "0.02"]) == 0
    header, _, first, second, *_, summary = capsys.readouterr().out.splitlines()
    assert header.startswith("| check |") and summary.startswith("0 of 2 checks failed")
    assert first.startswith("| exact/decay/cp |") and second.endswith("| pass |")


def test_an_unknown_check_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["exact/sir"])
    assert "no check is named exact/sir" in capsys.readouterr().err


def test_a_rate_that_is_2_percent_off_fails(monkeypatch):
    def simulate_too_fast(network, rate, **settings):
        return simulate(network, 1.02 * rate, **settings)

    simulate = sis_hpc.simulate
    monkeypatch.setattr(sis_hpc, "simulate", simulate_too_fast)
    assert "errors" in run_check("exact/lifespan/sis-t", share=0.25, seed=0).failures[0]


@pytest.mark.parametrize(("factor", "complaint"), [(0.4, "cover only"), (3, "as many as")])
def test_errors_of_the_wrong_size_fail(monkeypatch, factor, complaint):
    monkeypatch.setattr(uncertainty, "_widening", lambda _: factor)
    assert complaint in run_check("errors/qs/kite", share=0.2, seed=0).failures[0]


def test_a_check_that_crashes_or_compares_nothing_fails(monkeypatch):
    for run, complaint in ((lambda _: 1 / 0, "ZeroDivisionError"), (lambda _: [], "nothing")):
        monkeypatch.setitem(all_checks(), "x", replace(all_checks()["exact/store"], run=run))
        assert complaint in run_check("x", share=1, seed=0).failures[0]


def test_what_is_undefined_or_too_noisy_fails():
    assert Agreement("x", np.nan, 0.1, 1.0).failure and Coverage("x", np.full(20, np.nan)).failure
    assert "too noisy" in Agreement("x", 1.0, 0.1, 1.0, must_catch=0.02).failure
    assert not Agreement("x", 1.0, 0.001, 1.0, must_catch=0.02).failure


@pytest.mark.parametrize("model", RULES)
def test_its_master_equation_agrees_with_the_programs(model):
    groups = NETWORKS["all three" if model in ("sis", "sirs") else "plain"]
    dynamics = Dynamics(0.8, model, 2.0 if model == "sirs" else None)
    ours = Chain(groups, dynamics).quasistationary()
    theirs = theory.MasterEquation(groups.network(), dynamics).quasistationary()
    for name in ("rho", "chi", "tau", "phi"):
        assert ours[name] == approx(getattr(theirs, name), rel=1e-5)


def test_a_group_has_the_state_of_its_vertices():
    grouped = Groups((1, 3, 4), ((0, 1), (1, 1), (1, 2)))
    single = Groups((1,) * 8, tuple(map(tuple, grouped.network().edges().tolist())))
    first, second = (Chain(each, Dynamics(0.4)).quasistationary() for each in (grouped, single))
    assert first == approx(second)


def test_every_method_and_model_is_checked():
    names = {part for name in all_checks() for part in name.split("/")}
    assert {*METHODS, *RULES} - names == {"theory"}


def test_the_manual_has_the_outcome_of_every_check():
    page = (ROOT / "docs" / "verification.md").read_text()
    shown = re.findall(r"^\| (\S+/\S+) \|.* \| (?:pass|limit) \|$", page, re.M)
    assert shown == list(all_checks())
