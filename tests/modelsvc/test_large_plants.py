"""What a plant of thousands of streams goes through, tried on small ones with the thresholds lowered."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.histories import hours
from benchmarks.large_plants import coupled, parallel
from modelsvc import InputError, diagnose, optimize, parse_plant, reconcile, simulate, simulate_readings
from modelsvc.monitoring import diagnose as diagnosing
from modelsvc.monitoring import regions
from modelsvc.solvers import choice, freedom
from tests.modelsvc.plants import codes

pytestmark = pytest.mark.slow

SETS = 48


@pytest.fixture
def small_regions(monkeypatch):
    for name, size in {"WHOLE": 0, "_CORE": 70, "_AROUND": 80, "_DISTANT": 10}.items():
        monkeypatch.setattr(regions, name, size)


def test_the_parameters_that_a_design_case_leaves_open_take_a_few_tests_of_the_rank(monkeypatch):
    spec, tests, projector = json.loads(parallel(3)), [], freedom.Projector
    spec["design"]["T1C0.duty"] = 900.0  # which determines that exchanger's UA
    monkeypatch.setattr(freedom, "Projector", lambda matrix: tests.append(matrix) or projector(matrix))
    plant = parse_plant(json.dumps(spec))
    values = simulate(plant, solver="newton").variables
    priors = {name: each.prior.value for name, each in plant.variables.items() if each.prior}
    assert [name for name, prior in priors.items() if values[name].value != prior] == ["T1C0.UA"]
    assert values["T1C0.duty"].value == 900
    assert len(tests) < len(priors)


def test_a_large_plant_says_that_gekko_was_not_asked_and_gets_it_by_name(monkeypatch):
    monkeypatch.setattr(choice, "MOST_FOR_GEKKO", 10)
    plant = parse_plant(parallel(1))
    readings = simulate_readings(plant).readings
    for result in (simulate(plant), reconcile(plant, readings)[0], optimize(plant, "heat", search_time=0)):
        assert (result.status, result.solver, result.agreement) == ("solved", "ipopt", None)
        assert "one-solver" in codes(result)
    named = reconcile(plant, readings, solver="gekko")[0]
    assert named.solver.startswith("gekko")
    assert named.agreement.agreed
    assert "one-solver" not in codes(named)


@pytest.mark.parametrize("drift", [None, "1%/d"])
def test_regions_name_the_faults_of_coupled_trains_whose_load_changes(small_regions, drift):
    spec = json.loads(coupled(3))
    for name, unit in spec["equipment"].items():
        if drift and "UA" in unit:
            spec.setdefault("variables", {})[f"{name}.UA"] = {"prior": unit["UA"] | {"drift": drift}}
    plant, later = parse_plant(json.dumps(spec)), np.arange(SETS) >= SETS // 2
    operation = pd.DataFrame({"T1-in.F": np.where(np.arange(SETS) % 16 < 8, 100.0, 80.0)}, hours(SETS))
    simulated = simulate_readings(plant, operation=operation, seed=3)
    readings, sigmas, random = simulated.readings.copy(), simulated.sigmas.median(), np.random.default_rng(3)
    steps = {"FI-T0B-left": 6, "TI-T1C-out": -10, "FI-T2-in": 8}
    for tag, size in steps.items():
        readings[tag] += later * size * sigmas[tag]
    readings["FI-T2D-left"] += 6 * sigmas["FI-T2D-left"] * random.standard_normal(SETS)
    readings = readings.mask(random.random(readings.shape) < 0.01).assign(**{"TI-T0A-out": np.nan})

    result = diagnose(plant, readings)
    assert sorted(result.faulty) == sorted([*steps, "FI-T2D-left", "TI-T0A-out"])
    assert (result.tags["FI-T2D-left"].verdict, result.tags["TI-T0A-out"].verdict) == ("noisy", "missing")
    for tag, size in steps.items():
        assert result.tags[tag].bias == pytest.approx(size * sigmas[tag], rel=0.15)
        assert result.tags[tag].since_set == pytest.approx(SETS // 2, abs=0.1 * SETS)
    assert not result.changes


@pytest.mark.slow
def test_regions_blame_nothing_for_the_healthy_offsets_of_the_tags_beyond_their_edges(small_regions):
    plant = parse_plant(coupled(4))
    result = diagnose(plant, simulate_readings(plant, 36, seed=2, offsets=0.8).readings)
    assert not result.faulty
    assert not result.changes


def test_regions_find_a_leak_and_more_faults_than_one_region_may_hold(small_regions):
    """A header feeds 50 lines. Each has four meters in a row, and the second of them steps."""
    lines = [f"L{k:02}" for k in range(50)]
    equations = [f"feed = {' + '.join(f'{line}a' for line in lines)}"]
    equations += [f"{line}{one} = {line}{other}" for line in lines for one, other in ("ab", "bc", "cd")]
    flows = {"feed": 5000.0} | {line + meter: 100.0 for line in lines for meter in "abcd"}
    spec = {"name": "Lines", "variables": {name: {} for name in flows}, "leaks": ["E149"]}
    spec["equations"] = {f"E{k}": text for k, text in enumerate(equations)}
    spec["tags"] = {name: {"variable": name, "sigma": flow / 100} for name, flow in flows.items()}
    random = np.random.default_rng(4)
    readings = pd.DataFrame(flows, hours(SETS)) * (1 + random.standard_normal((SETS, len(flows))) / 100)
    stepped = [f"{line}b" for line in lines[:45]]
    readings[stepped] += random.choice([-8.0, 8.0], len(stepped)) * (
        np.arange(SETS)[:, None] >= random.integers(8, 40, len(stepped))
    )
    readings.loc[readings.index[20:], ["L49c", "L49d"]] -= 10.0

    result = diagnose(parse_plant(json.dumps(spec)), readings)
    assert result.faulty == stepped
    assert result.leaks["E149"].bias == pytest.approx(10, abs=1)


def test_a_plant_of_too_many_tags_is_refused_and_a_long_history_of_a_large_one_is_cut_with_a_note(monkeypatch):
    plant = parse_plant(parallel(1))
    readings = simulate_readings(plant, 5).readings
    monkeypatch.setattr(diagnosing, "MAX_READINGS", 3 * len(plant.tags))
    assert "Only the newest 3 sets were used." in [each.message for each in diagnose(plant, readings).findings]
    monkeypatch.setattr(diagnosing, "MAX_TAGS", 10)
    with pytest.raises(InputError, match="at most 10 tags"):
        diagnose(plant, readings)


def test_regions_say_so_where_no_set_can_be_fitted(small_regions):
    plant = parse_plant(parallel(1).replace('"tags"', '"running": {"FI-crude": {"min": 1000}}, "tags"'))
    result = diagnose(plant, simulate_readings(plant, 5).readings)
    assert result.sets == 0
    assert {each.verdict for each in result.tags.values()} == {"unchecked"}
