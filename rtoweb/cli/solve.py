"""The commands that need no database and no server. The engine is imported only when one of them runs."""

import argparse
import json
import os
import shlex
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from modelsvc import Finding, Measurements, Plant, Reconciliation, Reconciliations

_REMEMBERED = 100  # the newest sets, from which `optimize` learns the parameters that drift
_READ_FLAGS = {
    "date_order": "day-first, month-first or year-first, where dates do not show it",
    "decimal": "point or comma",
    "encoding": "of a text file that is not Unicode, such as cp1252",
    "sheet": "the workbook's sheet that holds the readings",
    "member": "the one file to read from a zip archive",
    "timezone": "of times without an offset; by default the plant's",
    "repeated_hour": "first or second: which pass of autumn's repeated hour is meant",
    "repeated_times": "last or mean: what stands for a tag's different readings at one time",
    "quality": "what numeric quality codes mean: opc-da, opc-ua, wonderware, ip21, phd, ignition, boolean or ignore",
    "units": "file (convert from the units that it states) or plant",
    "time_column": "a heading or a number from 1; or several, as Date+Time; or paired; or none",
    "tag_column": "the column of tag names, in a table with a row per reading",
    "value_column": "the column of readings, in such a table",
    "unit_column": "the column of units, or none",
    "quality_column": "the column of qualities, or none",
}


@dataclass(frozen=True)
class _Answer:
    succeeded: bool
    json: Callable[[], Any]
    text: Callable[[], str]
    findings: Iterable["Finding | str"] = ()


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    def command(name: str, answer: Callable[[argparse.Namespace], _Answer], summary: str) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=summary, description=summary)
        parser.add_argument("plant", metavar="PLANT", help="a plant file, or an example's name")
        parser.add_argument("--json", action="store_true", help="print only JSON on standard output")
        parser.set_defaults(run=partial(_run, answer))
        return parser

    command("check", _check, "Find what is wrong or weak in a plant file")
    _add_solver(command("simulate", _simulate, "Solve the design case"))
    reconcile = command("reconcile", _reconcile, "Fit the plant to readings and name the faulty instruments")
    _add_data(reconcile)
    _add_method(reconcile)
    _add_solver(reconcile)
    optimize = command("optimize", _optimize, "Find the best operation for a scenario")
    optimize.add_argument("--scenario", required=True, metavar="NAME")
    _add_data(optimize, nargs="?")
    _add_method(optimize)
    _add_solver(optimize)
    optimize.add_argument("--search-time", type=float, metavar="SECONDS", help="for other starts (0.4); 0 tries none")
    _add_data(command("diagnose", _diagnose, "Judge every instrument from a series of readings"))
    calibrate = command("calibrate", _calibrate, "Learn the plant's healthy errors from a period that you trust")
    _add_data(calibrate)
    calibrate.add_argument("--output", required=True, metavar="NEW_PLANT", help="the plant file to write")
    summary = "Print the JSON Schema of the plant file, with which editors complete it"
    commands.add_parser("schema", help=summary, description=summary).set_defaults(run=_print_schema)


def _add_solver(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--solver", metavar="S", help="gekko or ipopt; by default both, and the better answer is kept")
    parser.add_argument("--deadline", type=float, default=120, metavar="SECONDS", help="for each solve (120)")
    parser.add_argument("--all", action="store_true", help="also list the inner variables of unit models")


def _add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", metavar="M", help="how faults are found; by default the plant's, or bayes")
    parser.add_argument("--tune", action="append", default=[], metavar="NAME=VALUE", help="a setting, as alpha=0.01")


def _add_data(parser: argparse.ArgumentParser, nargs: str | None = None) -> None:
    parser.add_argument("data", metavar="DATA", nargs=nargs, help="readings: text, xlsx, xls, Parquet, zip or gzip")
    parser.add_argument("--average", metavar="1h", help="average the readings over windows of this length")
    reading = parser.add_argument_group("what a file cannot say about itself")
    for name, meaning in _READ_FLAGS.items():
        reading.add_argument(f"--{name.replace('_', '-')}", help=meaning)
    reading.add_argument("--column", action="append", default=[], metavar="NAME=TAG", help="read a column as this tag")


def _run(answer: Callable[[argparse.Namespace], _Answer], args: argparse.Namespace) -> int:
    from modelsvc import InputError

    try:
        result = answer(args)
        for finding in result.findings:
            print(finding, file=sys.stderr)
        print(json.dumps(result.json(), allow_nan=False) if args.json else result.text(), flush=True)
    except InputError as error:
        print(_as_flags(error), file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0 if result.succeeded else 1


def _as_flags(error: Exception) -> str:
    """A question about a file is answered here with a flag."""
    lines = []
    for question in getattr(error, "questions", ()):
        flag = "--column" if question.subject else f"--{question.option.replace('_', '-')}"
        values = (
            f"{choice.value}={question.subject}" if question.subject else choice.value for choice in question.choices
        )
        lines.append(f"{question.sentence} Add {' or '.join(f'{flag} {shlex.quote(value)}' for value in values)}.")
    return "\n".join(lines) or str(error)


def _print_schema(_: argparse.Namespace) -> int:
    from modelsvc.plant import plant_schema

    print(json.dumps(plant_schema(), indent=2))
    return 0


def _check(args: argparse.Namespace) -> _Answer:
    from modelsvc import check, load_plant
    from rtoweb.cli import tables

    result = check(load_plant(args.plant))
    return _Answer(result.passed, partial(result.model_dump, mode="json"), partial(tables.check, result))


def _simulate(args: argparse.Namespace) -> _Answer:
    from modelsvc import load_plant, simulate
    from rtoweb.cli import tables

    plant = load_plant(args.plant)
    result = simulate(plant, solver=args.solver, deadline=args.deadline)
    text = partial(tables.simulation, plant, result, args.all)
    return _Answer(result.status == "solved", partial(result.model_dump, mode="json"), text, result.findings)


def _reconcile(args: argparse.Namespace) -> _Answer:
    from modelsvc import load_plant
    from rtoweb.cli import tables

    plant = load_plant(args.plant)
    results = _reconciled(plant, _read(plant, args), args)
    return _Answer(
        bool((results.summary["solved"] | results.summary["skipped"]).all()),
        lambda: {"results": [result.model_dump(mode="json") for result in results]},
        partial(tables.reconciliations, plant, results, args.all),
        tables.remarks(results),
    )


def _optimize(args: argparse.Namespace) -> _Answer:
    from modelsvc import load_plant, optimize
    from modelsvc.economics import SEARCH_TIME
    from modelsvc.plant import find_scenario
    from modelsvc.solvers import require_known
    from rtoweb.cli import tables

    plant = load_plant(args.plant)
    scenario, at = find_scenario(plant, args.scenario), None
    require_known(args.solver)
    if args.data:
        at = _last_reconciled(plant, _read(plant, args), args)
    search_time = SEARCH_TIME if args.search_time is None else args.search_time
    result = optimize(plant, scenario, at, solver=args.solver, deadline=args.deadline, search_time=search_time)
    remarks = [*(at.findings if at and at.status == "solved" else ()), *result.findings]
    text = partial(tables.optimization, result, at)
    return _Answer(result.status == "solved", partial(result.model_dump, mode="json"), text, remarks)


def _diagnose(args: argparse.Namespace) -> _Answer:
    from modelsvc import diagnose, load_plant
    from rtoweb.cli import tables

    plant = load_plant(args.plant)
    result = diagnose(plant, _read(plant, args, frozen_after=None))
    return _Answer(
        result.sets > 0, partial(result.model_dump, mode="json"), partial(tables.diagnosis, result), result.findings
    )


def _calibrate(args: argparse.Namespace) -> _Answer:
    from modelsvc import calibrate, load_plant
    from rtoweb.cli import calibration
    from rtoweb.cli.output import replacing

    plant = load_plant(args.plant)
    with replacing(args.output, never=args.data) as file:
        result = calibrate(plant, _read(plant, args))
        file.write(result.text)
    return _Answer(True, partial(result.model_dump, mode="json"), partial(calibration.text, result, args.output))


def _read(plant: "Plant", args: argparse.Namespace, **screening: Any) -> "Measurements":
    from modelsvc import ReadOptions, read_measurements

    given = {name: getattr(args, name) for name in _READ_FLAGS if getattr(args, name) is not None}
    options = _validated(ReadOptions, {**given, "columns": _pairs("--column", args.column)}, "--")
    measurements = read_measurements(plant, args.data, average=args.average, options=options, **screening)
    for finding in measurements.findings:
        print(finding, file=sys.stderr)
    return replace(measurements, findings=())


def _last_reconciled(plant: "Plant", measurements: "Measurements", args: argparse.Namespace) -> "Reconciliation":
    """Earlier sets matter only for what they teach of the parameters that drift."""
    previous = None
    if len(measurements) > 1 and any(each.prior and each.prior.drift for each in plant.variables.values()):
        previous = _reconciled(plant, measurements.part(slice(-_REMEMBERED, -1)), args, solver="newton")[-1]
    return _reconciled(plant, measurements.part(slice(-1, None)), args, previous=previous)[0]


def _reconciled(
    plant: "Plant", measurements: "Measurements", args: argparse.Namespace, **options: Any
) -> "Reconciliations":
    from modelsvc import Settings, reconcile

    tuned = {name.replace("-", "_"): value for name, value in _pairs("--tune", args.tune).items()}
    settings = _validated(Settings, {**vars(plant.spec.reconciliation), **tuned}, "--tune ")
    if len(measurements) > 100:
        print(f"Reconciling {len(measurements):,} sets. --average makes fewer of them.", file=sys.stderr)
    options = {"method": args.method, "solver": args.solver, "deadline": args.deadline, **options}
    return reconcile(plant, measurements, settings=settings, **options)


def _pairs(flag: str, given: list[str]) -> dict[str, str]:
    from modelsvc.findings import refusal

    if wrong := [text for text in given if "=" not in text]:
        raise refusal("argument", f'{flag} takes NAME=VALUE, not "{wrong[0]}".')
    return {name: value for name, _, value in (text.rpartition("=") for text in given)}


def _validated(model: Any, given: dict[str, Any], prefix: str) -> Any:
    from pydantic import ValidationError

    from modelsvc.findings import refusal

    try:
        return model.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        unknown = f"there is no such setting. Use {', '.join(model.model_fields)}"
        reason = unknown if fault["type"] == "extra_forbidden" else fault["msg"].removeprefix("Value error, ")
        raise refusal("argument", f"{prefix}{str(fault['loc'][0]).replace('_', '-')}: {reason}.") from None
