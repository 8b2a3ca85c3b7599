"""Results as text for a terminal: the answer in a sentence, then the evidence."""

from collections import Counter
from collections.abc import Iterator, Sequence

from modelsvc import Diagnosis, Optimization, Plant, PlantCheck, Reconciliation, Reconciliations, Simulation
from modelsvc.algebra import per
from modelsvc.estimation import CANNOT_FOLLOW, TagResult, either
from modelsvc.findings import listing
from modelsvc.monitoring import ProcessChange
from rtoweb.core.common.numbers import figure, percent, quantity
from rtoweb.solving.runs.solver_report import agreement_sentence, starts_sentence

_IN_FULL = 3  # more sets than this get a line each


def table(header: Sequence[str], rows: Sequence[Sequence[str]], figures: range) -> str:
    """The columns in `figures` are set flush right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = (
        "  ".join(cell.rjust(widths[k]) if k in figures else cell.ljust(widths[k]) for k, cell in enumerate(row))
        for row in (header, *rows)
    )
    return "\n".join(line.rstrip() for line in lines) if rows else ""


def page(*parts: str) -> str:
    """Figures lose their typographic signs, so that any terminal shows them and any program reads them."""
    plain = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{NARROW NO-BREAK SPACE}": ","})
    return "\n\n".join(filter(None, parts)).translate(plain)


def check(result: PlantCheck) -> str:
    freedom, condition = result.degrees_of_freedom, result.condition_number
    counts = [
        ("the equations leave", freedom.model),
        ("simulation, after the design case", freedom.simulation),
        ("reconciliation, redundant readings and priors", freedom.reconciliation),
        *((f"scenario {name}", count) for name, count in freedom.scenarios.items()),
    ]
    headings = {"error": "Must fix", "warning": "Worth a look", "note": "Good to know"}
    grouped = {
        heading: [f for f in result.findings if f.severity == severity] for severity, heading in headings.items()
    }
    return page(
        f"{result.summary}\n{result.variables} variables, {result.equations} equations, {result.tags} tags.",
        table(("degrees of freedom", ""), [(name, str(count)) for name, count in counts], range(1, 2)),
        f"Condition number: {condition.unscaled:.2g} before scaling, {condition.scaled:.2g} after."
        if condition
        else "",
        *("\n  ".join([heading, *map(str, found)]) for heading, found in grouped.items() if found),
    )


def simulation(plant: Plant, result: Simulation, everything: bool) -> str:
    rows = [
        (name, figure(variable.value, digits=5), variable.unit)
        for name, variable in result.variables.items()
        if everything or not plant.variables[name].internal
    ]
    solved = _lines(f"Solved by {result.solver}.", agreement_sentence(result))
    answer = solved if result.status == "solved" else "The design case did not solve."
    return page(answer, table(("variable", "value", "unit"), rows, range(1, 2)))


def reconciliations(plant: Plant, results: Reconciliations, everything: bool) -> str:
    if len(results) <= _IN_FULL:
        return page(*(_in_full(plant, result, _title(results, k), everything) for k, result in enumerate(results)))
    rows = [
        (
            _title(results, k),
            result.status,
            figure(result.global_test.chi_square, 1),
            result.reason or ", ".join(_suspects(result)),
        )
        for k, result in enumerate(results)
    ]
    groups = (sorted(group, key=lambda entry: entry.label) for result in results for group in result.faults)
    counts = Counter(map(either, groups)).most_common()
    often = listing(f"{suspects} in {count}" for suspects, count in counts)
    solved, skipped = results.summary[["solved", "skipped"]].sum()
    stopped = f", and {skipped} skipped because the plant was not running" if skipped else ""
    answer = f"{solved} of {len(results)} sets solved{stopped}. Flagged: {often or 'nothing'}."
    return page(
        answer, table(("set", "status", "chi-square", "flagged"), rows, range(2, 3)), "--json gives every figure."
    )


def remarks(results: Reconciliations) -> Iterator[str]:
    """Each finding once, with the sets that it concerns."""
    yield from map(str, results.findings)
    sets: dict[str, list[str]] = {}
    for k, result in enumerate(results):
        for finding in () if result.status == "skipped" else result.findings:
            sets.setdefault(str(finding), []).append(_title(results, k))
    for text, titles in sets.items():
        yield text if len(titles) == len(results) else f"{listing(titles, 3)}: {text}"


def optimization(result: Optimization, at: Reconciliation | None) -> str:
    if result.status != "solved":
        answer = "The solve failed." if result.status == "failed" else f"No optimum: the scenario is {result.status}."
        return _lines(answer, starts_sentence(result))
    unit = result.objective_unit
    answer = f"The optimum is {quantity(result.objective, unit, digits=5)}"
    if result.gain is not None:
        way = "worse" if result.gain < 0 else "better"
        answer += f", {quantity(abs(result.gain), unit)} {way} than with the setpoints where they are"
    aside = f" Set aside: {listing(_suspects(at))}." if at and _suspects(at) else ""
    choices = result.choices.values if result.choices else {}
    held = ", with no switch" if choices else ""
    moves = [
        (
            name,
            *(figure(value, digits=1 if name in choices else 5) for value in (each.current, each.optimal)),
            each.unit,
        )
        for name, each in result.setpoints.items()
    ]
    limits = [
        (
            name,
            *(figure(number, digits=5) for number in (each.min, each.value, each.max)),
            each.unit,
            each.active or "",
            f"{figure(each.marginal_value, digits=3)} {per(unit, each.unit)}" if each.active else "",
        )
        for name, each in result.limits.items()
    ]
    costs = [
        (name, "no room for more" if each.cost is None else figure(each.cost, digits=3), each.unit)
        for name, each in result.marginal_costs.items()
    ]
    return page(
        _lines(f"{answer}. Solved by {result.solver}.{aside}", agreement_sentence(result), starts_sentence(result)),
        table(("setpoint", "current", "optimal", "unit"), moves, range(1, 3)),
        table(("limit", "min", "value", "max", "unit", "binds", f"marginal value{held}"), limits, range(1, 4)),
        table(("one more unit of", f"marginal cost{held}", "unit"), costs, range(1, 2)),
    )


def diagnosis(result: Diagnosis) -> str:
    faulty, verdicts = result.faulty, result.verdicts
    rows = [
        (
            name,
            each.verdict,
            figure(each.bias, each.sigma, signed=True),
            each.unit,
            f"{each.since:%Y-%m-%d %H:%M}"
            if each.since
            else ""
            if each.since_set is None
            else f"set {each.since_set + 1}",
            each.reason
            + (f" Or else {listing(each.confounded_with)}." if name in faulty and each.confounded_with else ""),
        )
        for name, each in sorted(verdicts.items(), key=lambda item: item[1].since_set is None)
    ]
    answer = f"{len(faulty)} of {len(result.tags)} instruments need attention, by {result.sets} sets."
    changes = (_change(each) for each in result.changes.values())
    return page(answer, *changes, table(("tag", "verdict", "bias", "unit", "since (UTC)", ""), rows, range(2, 3)))


def _change(change: ProcessChange) -> str:
    since = f" Since {change.since:%Y-%m-%d %H:%M} UTC." if change.since else ""
    instead = f" The cause may also be {listing(change.alternatives)}." if change.alternatives else ""
    return f"For an engineer: {change.reason}{since}{instead} {change.next_step}"


def _lines(*sentences: str) -> str:
    return "\n".join(filter(None, sentences))


def _title(results: Reconciliations, position: int) -> str:
    time = results[position].time
    return f"{time:%Y-%m-%d %H:%M:%S} UTC" if time else f"Set {position + 1}"


def _suspects(result: Reconciliation) -> list[str]:
    return [either(group) for group in result.faults]


def _verdict(tag: TagResult, may_be_at_fault: bool) -> str:
    if tag.measured is None:
        return "missing"
    if tag.left_out:
        return "left out"
    if tag.flagged:
        return "FLAGGED"
    if may_be_at_fault:
        return "or this one"
    if tag.weakly_checked:
        return "weakly checked"
    return "" if tag.redundant else "unchecked"


def _in_full(plant: Plant, result: Reconciliation, title: str, everything: bool) -> str:
    if result.status != "solved":
        return f"{title} was skipped. {result.reason}" if result.reason else f"{title} did not solve."
    test, suspects = result.global_test, _suspects(result)
    answer = f"{title}: flagged {listing(suspects, 20)}." if suspects else f"{title}: nothing is flagged."
    if not suspects and any(each.code in CANNOT_FOLLOW for each in result.findings):
        answer = f"{title}: the model cannot follow the plant, and nothing is flagged."
    if test.passed is None:
        evidence = "No reading is redundant, so none could be checked."
    else:
        outcome = "passed" if test.passed else "failed"
        evidence = f"Global test {outcome}: chi-square {test.chi_square:.1f} against {test.critical_value:.1f}."
    doubted = {each.label for group in result.faults for each in group}
    tags = [
        (name, f"{tag.measured:g}", "", figure(tag.reconciled, digits=1), "", "", "", tag.unit, "taken as read")
        if plant.tags[name].is_state and tag.measured is not None and not tag.left_out
        else (
            name,
            figure(tag.measured, tag.sigma),
            figure(tag.sigma, digits=2),
            figure(tag.reconciled, tag.sigma),
            figure(tag.reconciled_sigma, digits=2),
            figure(tag.bias, tag.sigma, signed=True),
            percent(tag.probability),
            tag.unit,
            _verdict(tag, name in doubted),
        )
        for name, tag in sorted(result.tags.items(), key=lambda item: (not item[1].flagged, item[0] not in doubted))
    ]
    measured = {tag.variable for tag in plant.tags.values() if not tag.spec.depends_on_fluid}
    metered = {tag.measures for tag in plant.tags.values() if tag.spec.depends_on_fluid}  # no tag shows the true flow
    streams = [stream for stream in plant.flowsheet.streams.values() if stream.P is not None]
    states = {stream.variable(each) for stream in streams for each in (*stream.quantities, *stream.own)}
    variables = [
        (name, figure(each.value, each.sigma), figure(each.sigma, digits=2), each.unit, each.observability)
        for name, each in result.variables.items()
        if everything or name in metered or not (name in measured or name in states or plant.variables[name].internal)
    ]
    key_figures = [
        (name, figure(each.value, each.sigma), figure(each.sigma, digits=2), each.unit, each.reason or "")
        for name, each in result.key_figures.items()
    ]
    header = ("tag", "measured", "sigma", "reconciled", "sigma", "bias", "biased?", "unit", "")
    return page(
        _lines(answer, f"{evidence} Method {result.method}, solved by {result.solver}.", agreement_sentence(result)),
        table(("key figure", "value", "sigma", "unit", ""), key_figures, range(1, 3)),
        table(header, tags, range(1, 7)),
        "\n".join(f"{balance.description}." for balance in result.balances.values() if not balance.passed),
        table(("variable", "value", "sigma", "unit", ""), variables, range(1, 3)),
    )
