"""GEKKO's solver program on other machines, which are played by another kernel's name and a folder of stand-ins."""

import os
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest
from gekko import GEKKO

from modelsvc import optimize, parse_plant, reconcile, simulate
from modelsvc.solvers.gekko import start_fault
from tests.modelsvc.plants import COOLER

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins are scripts for Linux")

READINGS = {"FI-1": 43, "FI-2": 12.1, "TI-1": 112, "TI-2": 357}
NO_LIBRARY = "echo 'apm: error while loading shared libraries: libgfortran.so.5: cannot open' >&2; exit 127"
GEKKO_MODULE = sys.modules[GEKKO.__module__]
OWN_PROGRAM = Path(GEKKO_MODULE.__file__).with_name("bin") / ("apm" if os.uname()[4] == "x86_64" else "apm_aarch64")


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def become(program, script=f'exec {OWN_PROGRAM} "$@"', mode=0o755, kernel="6.1.0", processor="x86_64"):
        (tmp_path / "bin").mkdir()
        (tmp_path / "bin" / program).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin" / program).chmod(mode)
        monkeypatch.setattr(GEKKO_MODULE, "__file__", str(tmp_path / "gekko.py"))
        monkeypatch.setattr(os, "uname", lambda: os.uname_result(("Linux", "host", kernel, "1", processor)))

    return become


@pytest.mark.parametrize(
    "kind",
    [
        {"program": "apm", "kernel": "5.15.167.4-microsoft-standard-WSL2"},
        {"program": "apm_aarch64", "processor": "aarch64", "mode": 0o644},
    ],
    ids=["docker-on-windows", "arm"],
)
def test_gekko_solves_on(machine, kind):
    machine(**kind)
    result = simulate(parse_plant(COOLER), solver="gekko")
    assert (result.solver, result.variables["Tout"].value) == (
        "gekko (APOPT)",
        pytest.approx(350),
    )  # 20 (380 - T) = 10 (T - 290)


def test_a_run_bit_that_is_not_ours_to_set_is_asked_for(machine, monkeypatch, tmp_path):
    machine("apm_aarch64", processor="aarch64", mode=0o644)
    monkeypatch.setattr(Path, "chmod", Mock(side_effect=PermissionError))
    assert f"chmod +x {tmp_path}/bin/apm_aarch64" in start_fault().next_step


@pytest.mark.parametrize(
    ("program", "script", "cause"),
    [("apm", "kill -ILL $$", "it ends without a word"), ("other", "", "No such file or directory")],
)
def test_a_program_that_crashes_or_is_missing_is_told_from_a_hard_problem(machine, program, script, cause):
    machine(program, script)
    assert cause in start_fault().message


@pytest.mark.parametrize(("solver", "status", "severity"), [(None, "solved", "warning"), ("gekko", "failed", "error")])
def test_every_result_says_that_gekko_cannot_start(machine, solver, status, severity):
    machine("apm", NO_LIBRARY)
    plant = parse_plant(COOLER)
    for result in (
        simulate(plant, solver=solver),
        reconcile(plant, READINGS, solver=solver)[0],
        optimize(plant, "summer", solver=solver),
    ):
        [fault] = [each for each in result.findings if each.code == "solver-cannot-start"]
        assert (result.status, fault.severity) == (status, severity)
        assert "libgfortran.so.5" in fault.message and "libgfortran5" in fault.next_step
