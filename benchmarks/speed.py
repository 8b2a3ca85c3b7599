"""Speed, each figure a ratio to a baseline in the same run."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.histories import quiet_story, true_readings, with_errors
from benchmarks.plain_gekko import PlainScript
from benchmarks.studies import peak_megabytes, print_table, seconds, steam_network, varied_reformer
from benchmarks.sweeps import PlainOptimizer
from modelsvc import (
    Measurements,
    Optimization,
    Plant,
    Reconciliation,
    calibrate,
    load_plant,
    optimize,
    parse_plant,
    reconcile,
    simulate_readings,
)
from modelsvc.solvers.derivatives import equations_of

Row = tuple[str, str, str]
TRUSTED = 48  # hourly sets that the baseline is learnt from


def reformer(sets: int) -> list[Row]:
    """Sets that jump about the whole range, and a calibrated plant's hourly history. Each set has a faulty reading."""
    plant = load_plant("reformer")
    jumping = simulate_readings(plant, operation=varied_reformer(plant, sets, seed=7), faults=1, seed=7).readings
    truth = true_readings(plant, TRUSTED + sets, quiet_story("reformer", TRUSTED + sets))
    hourly = with_errors(plant, truth, seed=7, offsets=0.5, autocorrelation=0.5)
    faults = simulate_readings(plant, sets, faults=1, seed=7).biases.set_axis(hourly.index[TRUSTED:])
    calibrated = calibrate(plant, hourly[:TRUSTED]).plant
    script, title = PlainScript(plant), "reformer history with all diagnostics"
    return [
        *_against_the_script(script, plant, jumping, f"{title}, sets far apart"),
        *_against_the_script(script, calibrated, hourly[TRUSTED:] + faults, f"{title}, baseline and memory"),
    ]


def _against_the_script(script: PlainScript, plant: Plant, readings: pd.DataFrame, title: str) -> list[Row]:
    reconcile(plant, readings[:1], solver="ipopt")  # a worker compiles a plant once
    last: dict[str, Reconciliation] = {}

    def go_on(turn: pd.DataFrame, solver: str) -> None:
        last[solver] = reconcile(plant, turn, solver=solver, previous=last.get(solver))[-1]

    def each_set(turn: pd.DataFrame) -> list[float]:
        return [
            seconds(lambda: script.robust_fit(dict(turn.iloc[0].fillna(readings.mean())))),
            seconds(lambda: go_on(turn, "ipopt")) / len(turn),
            seconds(lambda: go_on(turn, "newton")) / len(turn),
        ]

    # In turns, so that a change in the machine's load falls on both sides. Medians, as the script has very slow sets.
    plain, ipopt, newton = np.median([each_set(readings[at : at + 10]) for at in range(0, len(readings), 10)], axis=0)
    return [
        (
            f"{title}, against plain GEKKO",
            f"{plain / ipopt:.1f} times faster",
            f"{ipopt:.3f} s and {plain:.2f} s",
        ),
        ("the same with `newton`", f"{plain / newton:.1f} times faster", f"{newton:.3f} s"),
    ]


def reformer_run(sets: int) -> list[Row]:
    """A run as the application makes it, with no solver named: reconcile one set, and optimize from there."""
    plant = load_plant("reformer")
    readings = simulate_readings(plant, operation=varied_reformer(plant, sets, seed=7), faults=1, seed=7).readings
    script, scenario = PlainScript(plant), plant.spec.scenarios["max-throughput"]
    results: list[tuple[Reconciliation, Optimization]] = []

    def run(row: int) -> None:
        at = reconcile(plant, readings[row : row + 1])[0]
        results.append((at, optimize(plant, scenario, at)))

    def each_set(row: int) -> tuple[float, float]:
        ours = seconds(lambda: run(row))
        optimizer = PlainOptimizer(plant, scenario, results[-1][0])
        return seconds(lambda: (script.robust_fit(dict(readings.iloc[row])), optimizer.profit(scenario))), ours

    run(0)  # a worker compiles a plant once
    results.clear()
    plain, ours = np.median([each_set(row) for row in range(sets)], axis=0)
    fits, optima = (sum(bool(r.agreement and r.agreement.agreed) for r in each) for each in zip(*results, strict=True))
    starts = np.median([best.multistart.starts for _, best in results if best.multistart])
    return [
        (
            f"a default reformer run, by both solvers and from {starts:.0f} starts, against a plain GEKKO script",
            f"{ours / plain:.2f} times the time",
            f"{ours:.2f} s and {plain:.2f} s",
        ),
        ("the same: GEKKO by itself agrees with IPOPT", f"{fits} of {sets} fits, {optima} of {sets} optima", ""),
    ]


def steam_year() -> list[Row]:
    title = "steam network, 8,760 sets by least squares, `newton`, against NeqSim"
    try:
        from neqsim import jneqsim
    except Exception as error:  # not installed, or no Java
        return [(title, "not measured", f"needs `pip install neqsim` and Java: {type(error).__name__}")]
    plant, library = steam_network(), jneqsim.process.util.reconciliation
    simulated = simulate_readings(plant, 8760, seed=8)
    engine, equations = library.DataReconciliationEngine(), equations_of(plant)
    variables = [library.ReconciliationVariable(name, 1.0, sigma) for name, sigma in simulated.sigmas.iloc[0].items()]
    for variable in variables:
        engine.addVariable(variable)
    for row in equations.matrix(equations(np.ones(len(variables)))[1]).toarray():
        engine.addConstraint(row.tolist())
    answers = {}

    def theirs() -> None:
        rows = []
        for readings in simulated.readings.to_numpy().tolist():
            for variable, reading in zip(variables, readings, strict=True):
                variable.setMeasuredValue(reading)
            engine.reconcile()
            rows.append([variable.getReconciledValue() for variable in variables])
        answers["theirs"] = np.array(rows)

    def ours() -> None:
        answers["ours"] = reconcile(plant, simulated.readings, method="least-squares", solver="newton").reconciled

    other, own = (min(seconds(work) for _ in range(3)) / 8760 for work in (theirs, ours))
    np.testing.assert_allclose(answers["ours"], answers["theirs"], rtol=1e-6)
    return [(title, f"{other / own:.0f} times faster", f"{own * 1e6:.1f} and {other * 1e6:.0f} µs a set")]


def flow_network(streams: int, seed: int = 9) -> tuple[str, pd.DataFrame]:
    """A chain of nodes with feeds, products and bypasses of up to 20 nodes. One meter in a hundred is 10 sigma off."""
    random, nodes = np.random.default_rng(seed), streams * 2 // 5
    flows = dict.fromkeys(zip(range(-1, nodes), [*range(nodes), -1], strict=True), 50.0)
    while len(flows) < streams:
        path = np.unique(np.minimum(random.integers(nodes) + np.cumsum(random.integers(1, 20, 4)), nodes - 1)).tolist()
        amount = random.uniform(10, 100)
        for edge in zip([-1, *path], [*path, -1], strict=True):
            flows[edge] = flows.get(edge, 0.0) + amount
    ports = [{"in": [], "out": []} for _ in range(nodes + 1)]
    for k, (source, target) in enumerate(flows):
        ports[source]["out"].append(f"S{k}")
        ports[target]["in"].append(f"S{k}")
    true = np.array(list(flows.values()))
    lines = ["name: Network", "streams:", *(f"  S{k}: flow" for k in range(len(true))), "equipment:"]
    lines += [f"  N{k}: {{type: node, in: {each['in']}, out: {each['out']}}}" for k, each in enumerate(ports[:-1])]
    lines += ["tags:", *(f"  FI{k}: {{variable: S{k}.F, sigma: {0.02 * flow:.4f}}}" for k, flow in enumerate(true))]
    errors = random.standard_normal(len(true)) + 10 * (np.arange(len(true)) % 100 == 50)
    return "\n".join(lines), pd.DataFrame([true * (1 + 0.02 * errors)], columns=[f"FI{k}" for k in range(len(true))])


def _solve_network(streams: int) -> tuple[float, float]:
    def solve(size: int) -> float:
        text, readings = flow_network(size)
        results = []
        spent = seconds(lambda: results.extend(reconcile(parse_plant(text), Measurements(readings), solver="ipopt")))
        assert all(tag.reconciled_sigma and tag.probability is not None for tag in results[0].tags.values())
        return spent

    solve(100)  # loads the libraries
    return solve(streams), peak_megabytes()


def large_network() -> list[Row]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        (small, _), (large, megabytes) = pool.map(_solve_network, (1_000, 10_000))
    title = "10,000 streams from plant file to every sigma and probability, `ipopt`"
    return [
        (
            f"{title}, against 1,000",
            f"{large / small:.1f} times the time",
            f"{large:.1f} s and {small:.2f} s",
        ),
        ("the same: peak memory", f"{megabytes:.0f} MB", ""),
    ]


def main(scale: float = 1.0) -> None:
    rows = [
        *large_network(),
        *reformer(10 * max(1, round(30 * scale))),
        *reformer_run(max(1, round(30 * scale))),
        *steam_year(),
    ]
    print_table("Speed", ("", "measured", "processor time"), rows)
