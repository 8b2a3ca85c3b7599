"""Tables as functions, against SciPy's interpolation and values worked by hand."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from modelsvc import InputError, optimize, simulate
from modelsvc.algebra.curves import Curve
from tests.modelsvc.plants import both_solvers, plant

EFFICIENCY = [[20, 0.80], [40, 0.86], [70, 0.89], [100, 0.85]]


def boiler(equation="eta = curve(efficiency, F)", table=EFFICIENCY, **scenario):
    return plant(
        curves={"efficiency": table},
        variables={"F": {"min": 0, "max": 150}, "eta": {}},
        equations={"boiler": equation},
        design={"F": 40},
        setpoints=["F"],
        scenarios={"s": scenario or {"maximize": "eta"}},
    )


@pytest.mark.parametrize("rows", [2, 3, 12, 200])
def test_a_curve_is_the_monotone_cubic_and_goes_on_straight(rows):
    random = np.random.default_rng(rows)
    xs, ys = np.cumsum(random.uniform(0.5, 3, rows)), random.normal(size=rows)
    curve, expected = Curve(np.c_[xs, ys].tolist()), PchipInterpolator(xs, ys)
    inside = np.r_[xs, random.uniform(xs[0], xs[-1], 50)]
    assert curve(inside) == pytest.approx(expected(inside), abs=1e-6)
    for end, step in ((xs[0], -5), (xs[-1], 5)):
        assert curve(end + step) == pytest.approx(expected(end) + step * expected(end, 1), abs=1e-6)


@pytest.mark.parametrize(
    "table",
    [
        [[0, 10], [1000, 10], [1000.01, 20], [5000, 20]],
        [[0, 0.1], [1, 0.8], [50_000, 0.9]],
        [[1e-6, 1], [1e-4, 2], [1e-2, 3], [1, 4], [100, 5]],
    ],
)
def test_a_short_steep_piece_does_not_spoil_the_rest_of_a_curve(table):
    xs, ys = np.array(table).T
    inside = np.linspace(xs[:-1], xs[1:], 20).ravel()
    assert Curve(table)(inside) == pytest.approx(PchipInterpolator(xs, ys)(inside), rel=1e-6)


@both_solvers
def test_both_solvers_find_the_peak_from_a_start_on_a_row(solver):
    best = optimize(boiler(), "s", solver=solver, search_time=0)
    assert best.objective == pytest.approx(0.89, abs=1e-5)
    assert best.setpoints["F"].optimal == pytest.approx(70, abs=1)
    assert "IPOPT's answer" not in best.solver


@pytest.mark.parametrize(("load", "warns"), [(0, False), (10, True), (20, False), (100, False), (110, True)])
def test_a_running_machine_outside_its_table_draws_a_warning(load, warns):
    findings = simulate(boiler(), {"F": load}, solver="ipopt").findings
    assert [each.code for each in findings] == ["outside-curve"] * warns


def test_an_optimum_outside_the_table_is_outside_the_model():
    best = optimize(boiler(maximize="F*eta"), "s", solver="ipopt", search_time=0)
    assert {"outside-curve", "optimum-outside-model"} <= {each.code for each in best.findings}


def test_a_curve_may_stand_in_a_log_mean():
    result = simulate(boiler("eta = logmean(curve(efficiency, F), 0.43)"), solver="ipopt")
    assert result.variables["eta"].value == pytest.approx(0.43 / np.log(2), rel=1e-5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"equation": "eta = curve(eficiency, F)"}, "Did you mean efficiency"),
        ({"equation": "eta = efficiency(F)"}, r"curve\(efficiency, x\)"),
        ({"equation": "eta = curve(F)"}, r"Write curve\(NAME, x\)"),
        ({"table": [[1, 2]]}, "at least two rows"),
        ({"table": [[2, 2], [1, 3]]}, "1 follows 2"),
        ({"maximize": "curve(efficiency, F)"}, "only an equation"),
    ],
)
def test_faults_name_the_way_on(change, words):
    with pytest.raises(InputError, match=words):
        boiler(**change)
