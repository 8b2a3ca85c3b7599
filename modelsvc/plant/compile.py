"""From the text of a plant file to a Plant, reporting all its faults at once."""

from dataclasses import replace
from functools import partial

import casadi as ca

from modelsvc.algebra.expressions import ExpressionError, Value, parse_relation
from modelsvc.algebra.system import CurveUse, Equation, Variable
from modelsvc.algebra.units import Conversion, UnitError, conversion
from modelsvc.equipment.base import Site
from modelsvc.equipment.contents import balance_analyses
from modelsvc.equipment.flowsheet import Flowsheet
from modelsvc.equipment.species import check_components
from modelsvc.findings import Finding, did_you_mean, refusal
from modelsvc.plant.circuits import drop_implied_balances
from modelsvc.plant.constants import components_in_use
from modelsvc.plant.document import Document, read_document
from modelsvc.plant.draft import Draft
from modelsvc.plant.hints import about_wrong_unit
from modelsvc.plant.key_figures import check_key_figures
from modelsvc.plant.log_means import with_log_means_named
from modelsvc.plant.meters import Meter, meter_of
from modelsvc.plant.model import Plant, Tag
from modelsvc.plant.rate_tags import rate_tags
from modelsvc.plant.references import apply_baseline, check_references, check_running
from modelsvc.plant.schema import PlantSpec, TagSpec, VariableSpec
from modelsvc.plant.tolerances import allow_miss
from modelsvc.plant.validation import validate
from modelsvc.thermo.analyses import with_analyses
from modelsvc.thermo.methods import property_methods
from modelsvc.thermo.streams import DERIVED, Stream, StreamSpec, declare_stream

MAX_VARIABLES = 100_000
MAX_EQUATIONS = 100_000
MAX_TAGS = 50_000
MAX_NAME = 200


def parse_plant(content: bytes | str) -> Plant:
    """Compile the text of a plant file. Raises InputError."""
    document = read_document(content)
    return _Compiler(document, validate(document)).plant()


class _Compiler(Draft):
    def __init__(self, document: Document, spec: PlantSpec) -> None:
        super().__init__(document, spec)
        self.meters: dict[str, Meter] = {}

    def plant(self) -> Plant:
        spec, system = self.spec, self.system
        self.check_size()
        flowsheet = self.flowsheet()
        self.stop_if_faulty()  # what follows would only echo a broken unit's missing variables
        drop_implied_balances(system, flowsheet)
        for name, variable in spec.variables.items():
            with self.at(f"variable {name}", "variables", name):
                self.declare(name, variable)
        for name, text in spec.equations.items():
            with self.at(f'equation "{name}"', "equations", name):
                self.equation(name, text)
        self.tolerances()
        tags = {}
        for name, tag in spec.tags.items():
            with self.at(f"tag {name}", "tags", name):
                tags[name] = self.tag(name, tag)
                tags |= rate_tags(tags[name], flowsheet, system.variables, spec.tags)
        check_references(self)
        check_running(self)
        apply_baseline(self, tags)
        check_key_figures(self)
        if not system.variables:
            self.findings.append(Finding(code="empty", message="The plant has no variables and no streams."))
        self.stop_if_faulty()
        # Sharing equal subexpressions, such as a stream's enthalpy in two units, shrinks every derivative.
        residuals = ca.cse(ca.vertcat(ca.SX(0, 1), *system.residuals))
        equations = tuple(system.equations)
        return Plant(
            spec,
            self.document,
            system.variables,
            equations,
            tags,
            flowsheet,
            system.symbols,
            residuals,
            tuple(system.curve_uses),
            self.meters,
            system.offers,
        )

    def check_size(self) -> None:
        spec = self.spec
        states = len(spec.streams) + sum(getattr(unit, "tanks", 0) for unit in spec.equipment.values())
        states += sum(2 * getattr(unit, "stages", 0) for unit in spec.equipment.values())
        parts = sum(len(analysis.parts) for analysis in spec.analyses.values())
        for what, count, most in [
            ("variables", len(spec.variables) + states * (len(spec.components) + parts + 1), MAX_VARIABLES),
            ("equations", len(spec.equations) + len(spec.equipment), MAX_EQUATIONS),
            ("tags", len(spec.tags) + len(spec.status_tags), MAX_TAGS),
        ]:
            if count > most:
                raise refusal("too-large", f"The plant has more than {most:,} {what}.", "Split it into sections.")
        named = ("components", "streams", "equipment", "variables", "equations", "tags", "status_tags", "scenarios")
        for section in (*named, "key_figures"):
            for name in getattr(spec, section):
                if len(name) > MAX_NAME or not name.isprintable():
                    with self.at(f"The name {name[:30]!r}", section, name):
                        raise refusal("name", f"must be one line of at most {MAX_NAME} characters.")

    def flowsheet(self) -> Flowsheet:
        spec, streams = self.spec, self.streams
        methods = property_methods(self.interactions())
        components = components_in_use(spec)
        for name, stream in spec.streams.items():
            with self.at(f"stream {name}", "streams", name):
                method = stream.properties or spec.properties
                streams[name] = declare_stream(self.system, name, stream, components, method=methods[method])
                streams[name] = with_analyses(self.system, streams[name], spec.analyses)
                if method == "ideal":  # a file may define these names by its own equations
                    for own in spec.variables.keys() & map(streams[name].variable, DERIVED):
                        self.system.offers.pop(own, None)
        self.stop_if_faulty()
        self.check_kinetics()
        self.stop_if_faulty()
        sites = {name: Site(name, self.system, streams, spec.kinetics, name in spec.leaks) for name in spec.equipment}
        flowsheet = Flowsheet(streams, spec.equipment, sites)
        taken: dict[tuple[str, str], str] = {}
        for name, unit in spec.equipment.items():
            with self.at(f"{unit.type} {name}", "equipment", name):
                if name in streams:
                    raise refusal("name", "has the name of a stream.", "Rename one of them.")
                ports = [(stream, "enters") for stream in flowsheet.inlets(name)]
                ports += [(stream, "leaves") for stream in flowsheet.outlets(name)]
                if not ports:
                    raise refusal("ports", "has no streams.", "Name them under in and out.")
                for stream_name, way in ports:
                    if stream_name not in streams:
                        hint = did_you_mean(stream_name, streams) or "Declare it under streams."
                        raise refusal("unknown-stream", f"names {stream_name}, which is not a stream.", hint)
                    if (stream_name, way) in taken:
                        message = f"names {stream_name}, which already {way} {taken[stream_name, way]}."
                        raise refusal("stream-reused", message, "A stream has one source and one destination.")
                    taken[stream_name, way] = name
                check_components(unit, sites[name])
                unit.build(sites[name])
                balance_analyses(unit, sites[name], spec.analyses)
        return flowsheet

    def interactions(self) -> dict[tuple[str, str], float]:
        spec = self.spec
        coefficients: dict[tuple[str, str], float] = {}
        for row, (one, other, coefficient) in enumerate(spec.interactions):
            with self.at("interactions", "interactions", row):
                for name in (one, other):
                    if name not in spec.components:
                        hint = did_you_mean(name, spec.components) or "Use the names under components."
                        raise refusal("unknown-component", f"name {name}, which is not a component.", hint)
                if one == other or {(one, other), (other, one)} & coefficients.keys():
                    message = f"pair {one} and {other} twice, or a component with itself."
                    raise refusal("interactions", message, "Give each pair once.")
                coefficients[one, other] = coefficient
        return coefficients

    def check_kinetics(self) -> None:
        components = self.spec.components
        state = Stream(
            "", StreamSpec.model_validate("vapor"), components, 1.0, 300.0, 1.0, dict.fromkeys(components, 0.5)
        )
        for name, kinetics in self.spec.kinetics.items():
            for title, reaction in kinetics.reactions.items():
                with self.at(f'reaction "{title}"', "kinetics", name, "reactions", title):
                    reaction.coefficients(components)
            with self.at(f'kinetics "{name}"', "kinetics", name):
                kinetics.rates(state)

    def declare(self, name: str, given: VariableSpec) -> None:
        """Add a variable, or amend one that a stream or a unit made."""
        keys = {key: value for key, value in vars(given).items() if value not in (None, "")}
        if not self.system.has(name):
            self.system.declare(Variable(name, **keys))
        else:
            made = self.system.variables[name]
            if conversion(keys.pop("unit", made.unit), made.unit) != Conversion():
                raise refusal("unit", f"belongs to the flowsheet and is in {made.unit}.", "Give other units on a tag.")
            if given.prior or given.fixed is not None:
                made = replace(made, fixed=None, prior=None, free_in_fit=False)
            self.system.variables[name] = replace(made, **keys)

    def equation(self, name: str, text: str) -> None:
        on_curve = partial(self.on_curve, name)
        expression = with_log_means_named(self.system, name, parse_relation(text).difference, self.symbol, on_curve)
        residual = expression.evaluate(self.symbol, on_curve)
        # Where every term is a variable and all share a unit, the residual has that unit.
        units = {self.system.variables[each].unit for each in expression.names()}
        unit = units.pop() if len(units) == 1 and expression.is_plain_sum() else ""
        if name in self.spec.leaks:
            residual -= self.system.declare(Variable(f"{name}.leak", unit, "leak", min=0, fixed=0.0, internal=True))
        self.system.require(Equation(name, unit=unit, line=self.document.line("equations", name)), residual)

    def on_curve(self, equation: str, name: str, x: Value) -> Value:
        if name not in self.spec.curves:
            hint = did_you_mean(name, self.spec.curves) or "Type its table under curves."
            raise ExpressionError(f"uses {name}, which is not a curve.", hint)
        return self.system.on_curve(CurveUse(equation, f'Equation "{equation}"', name, self.spec.curves[name], x))

    def tolerances(self) -> None:
        faulty = {finding.subject for finding in self.findings}  # such an equation is missing, and already reported
        for key, sigma in self.spec.tolerances.items():
            if key not in faulty:
                with self.at(f'tolerance "{key}"', "tolerances", key):
                    allow_miss(self.system, key, sigma)

    def tag(self, name: str, spec: TagSpec) -> Tag:
        self.symbol(spec.variable)
        variable = self.system.variables[spec.variable]
        unit = spec.unit or variable.unit
        if spec.depends_on_fluid:
            meter = self.meters[name] = meter_of(name, spec, self.system, self.streams, self.symbol)
            read, to_variable = meter.declare(self.system, variable.name, unit)
            return Tag(name, read, unit, to_variable, spec)
        if unit and not variable.unit and unit.strip() != "-":
            try:
                return Tag(name, variable.name, unit, conversion(unit, ""), spec)
            except UnitError:
                raise refusal("unit", f"is in {unit}, but {variable.name} has no unit.", "Give it one.") from None
        try:
            to_variable = conversion(unit, variable.unit, variable.difference)
        except UnitError as error:
            next_step = about_wrong_unit(unit, variable, self.system)
            raise refusal("unit", f"has the wrong unit: {error}", next_step) from None
        return Tag(name, variable.name, unit, to_variable, spec, variable.difference, is_state=variable.integer)
