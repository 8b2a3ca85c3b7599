"""RTOweb's engine. The names here are its public API; docs/python.md describes them."""

from typing import TYPE_CHECKING

from modelsvc.lazy import import_on_use

if TYPE_CHECKING:
    from modelsvc.calibration.calibrate import calibrate
    from modelsvc.calibration.results import Calibration
    from modelsvc.check import PlantCheck, check
    from modelsvc.economics.optimize import optimize
    from modelsvc.economics.results import Optimization
    from modelsvc.estimation.history import Reconciliations
    from modelsvc.estimation.reconcile import reconcile
    from modelsvc.estimation.results import Reconciliation, Simulation
    from modelsvc.estimation.simulate import simulate
    from modelsvc.examples import example_data, example_names, example_source, example_story
    from modelsvc.findings import Finding, InputError
    from modelsvc.monitoring.diagnose import diagnose
    from modelsvc.monitoring.diagnosis import Diagnosis
    from modelsvc.monitoring.model_check import check_model
    from modelsvc.monitoring.model_report import ModelCheck
    from modelsvc.monitoring.sigmas import sigmas_from_balances
    from modelsvc.plant.compile import parse_plant
    from modelsvc.plant.load import load_plant
    from modelsvc.plant.model import Plant
    from modelsvc.plant.scenarios import check_scenario
    from modelsvc.plant.schema import Scenario, Settings
    from modelsvc.signals.load import read_measurements
    from modelsvc.signals.measurements import Measurements
    from modelsvc.signals.options import ReadOptions
    from modelsvc.synthetic.history import SimulatedHistory, example_history, simulate_history
    from modelsvc.synthetic.readings import SimulatedReadings, simulate_readings

__all__ = [
    "Calibration",
    "Diagnosis",
    "Finding",
    "InputError",
    "Measurements",
    "ModelCheck",
    "Optimization",
    "Plant",
    "PlantCheck",
    "ReadOptions",
    "Reconciliation",
    "Reconciliations",
    "Scenario",
    "Settings",
    "SimulatedHistory",
    "SimulatedReadings",
    "Simulation",
    "calibrate",
    "check",
    "check_model",
    "check_scenario",
    "diagnose",
    "example_data",
    "example_history",
    "example_names",
    "example_source",
    "example_story",
    "load_plant",
    "optimize",
    "parse_plant",
    "read_measurements",
    "reconcile",
    "sigmas_from_balances",
    "simulate",
    "simulate_history",
    "simulate_readings",
]

import_on_use(__name__)
