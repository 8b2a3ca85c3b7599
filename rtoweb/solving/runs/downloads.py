"""The results of a run or of a measurement set, as tables to download."""

from collections.abc import Sequence

import pandas as pd
from django.http import HttpResponse

from modelsvc import Optimization, Reconciliation
from modelsvc.estimation import BalanceResult, KeyFigureResult, LeakResult, record_table
from modelsvc.findings import Finding, listing, refusal
from rtoweb.core.common.downloads import table_response
from rtoweb.core.common.errors import conflict
from rtoweb.inputs.measurements.models import MeasurementSet
from rtoweb.solving.runs.models import Estimate, Run
from rtoweb.solving.runs.situation import situation_of

Sheets = dict[str, pd.DataFrame]
_OF_AN_OPTIMUM = {"variables", "setpoints", "limits", "terms", "marginal_costs", "findings"}  # not single figures


def run_download(run: Run, extension: str, only: str = "") -> HttpResponse:
    if run.estimate is None:
        raise conflict("no-result", f"Run {run.pk} has no result: its status is {run.status}.")
    return download(f"run-{run.pk}", run.measurement_set, _sheets(run.estimate, [run]), extension, only)


def set_download(readings: MeasurementSet, extension: str, only: str = "") -> HttpResponse:
    """What the pages show for it: the plant's own reconciliation, and the scenarios solved from that."""
    situation = situation_of(readings.plant, readings)
    if situation.estimate is None:
        raise conflict("no-result", f"Set {readings.pk} has not been reconciled.", "Start a run on it.")
    return download(f"set-{readings.pk}", readings, _sheets(situation.estimate, situation.optimized), extension, only)


def download(subject: str, readings: MeasurementSet, sheets: Sheets, extension: str, only: str = "") -> HttpResponse:
    if only and only not in sheets:
        raise refusal("table", f'This result has no table "{only}".', f"It has {listing(sheets, len(sheets))}.")
    label = "simulated" if readings.simulated else ""
    name = "-".join(word for word in (readings.plant.slug, subject, only, label) if word)
    return table_response(name, {only: sheets[only]} if only else sheets, extension)


def variable_sheet(result: Reconciliation) -> pd.DataFrame:
    sources = [
        ", ".join(f"{source} {share:.0%}" for source, share in variable.variance_shares.items())
        for variable in result.variables.values()
    ]
    return result.variable_table().assign(variance_shares=sources)


def _sheets(estimate: Estimate, runs: Sequence[Run]) -> Sheets:
    result = estimate.result
    optima = {_title(run): run.optimization for run in runs if run.optimization}
    findings = [("", each) for each in result.findings]
    findings += [(_title(run), each) for run in runs for each in run.scenario_findings]
    key_figures = record_table(result.key_figures, KeyFigureResult, "key_figure")
    return {
        "summary": _summary(estimate),
        "tags": result.tag_table(),
        "variables": variable_sheet(result),
        **({"key_figures": key_figures} if len(key_figures) else {}),
        "balances": record_table(result.balances, BalanceResult, "balance"),
        "leaks": record_table(result.leaks, LeakResult, "balance"),
        **(_of_optima(optima) if optima else {}),
        "findings": pd.DataFrame(
            [{"scenario": name, **vars(each)} for name, each in findings], columns=["scenario", *Finding.model_fields]
        ),
    }


def _title(run: Run) -> str:
    return f"{run.scenario_name} (what-if)".lstrip() if run.what_if else run.scenario_name


def _summary(estimate: Estimate) -> pd.DataFrame:
    result, readings = estimate.result, estimate.measurement_set
    items = {
        "plant": readings.plant.name,
        "revision": estimate.revision.number,
        "measurement_set": readings.pk,
        "time": readings.time,
        "simulated": readings.simulated,
        "status": result.status,
        **({"reason": result.reason} if result.reason else {}),
        "experiment": estimate.experiment,
        **estimate.settings,
        "solver": result.solver,
        "version": estimate.version,
        "flagged": result.flagged,
        **{f"global_test.{name}": value for name, value in result.global_test},
        **{f"vdi_2048.{name}": value for name, value in result.vdi_2048 or ()},
    }
    return pd.DataFrame(items.items(), columns=["item", "value"], dtype=object)


def _of_optima(optima: dict[str, Optimization]) -> Sheets:
    figures = [{"scenario": name, **each.model_dump(exclude=_OF_AN_OPTIMUM)} for name, each in optima.items()]
    tables = {
        "setpoints": Optimization.setpoint_table,
        "limits": Optimization.limit_table,
        "optimum": Optimization.variable_table,
    }
    if any(each.marginal_costs for each in optima.values()):
        tables["marginal_costs"] = Optimization.marginal_cost_table
    return {"scenarios": pd.DataFrame(figures)} | {
        title: pd.concat({name: make(each) for name, each in optima.items()}, names=["scenario"])
        for title, make in tables.items()
    }
