"""A plant while it is compiled: what has been declared so far, and the faults found on the way."""

from collections.abc import Iterator
from contextlib import contextmanager

from modelsvc.algebra.expressions import ExpressionError, Value
from modelsvc.algebra.system import System
from modelsvc.algebra.units import UnitError
from modelsvc.findings import Finding, InputError
from modelsvc.plant.document import Document
from modelsvc.plant.hints import about_bare_name, about_tag_as_variable, about_unknown_variable
from modelsvc.plant.schema import PlantSpec
from modelsvc.plant.validation import MAX_FINDINGS
from modelsvc.thermo.streams import Stream


class Draft:
    def __init__(self, document: Document, spec: PlantSpec) -> None:
        self.document = document
        self.spec = spec
        self.system = System()
        self.streams: dict[str, Stream] = {}
        self.findings: list[Finding] = []

    @contextmanager
    def at(self, subject: str, *path: str | int) -> Iterator[None]:
        """Record a fault in this part of the file, as a sentence about `subject`, and carry on."""
        try:
            yield
        except InputError as error:
            code, message, next_step = error.findings[0].code, error.findings[0].message, error.findings[0].next_step
        except ExpressionError as error:
            text = self.expressions_at(*path)
            hint = about_bare_name(text, self.system) or about_tag_as_variable(text, self.spec.tags, self.system)
            code, message, next_step = "expression", str(error), hint or error.next_step
        except UnitError as error:
            code, message, next_step = "unit", f"has the wrong unit: {error}", ""
        else:
            return
        line = self.document.line(*path)
        self.findings.append(
            Finding(code=code, subject=str(path[-1]), message=f"{subject} {message}", next_step=next_step, line=line)
        )
        if len(self.findings) >= MAX_FINDINGS:
            self.stop_if_faulty()

    def expressions_at(self, section: str | int, name: str | int = "", *_: str | int) -> str:
        if section == "scenarios":
            scenario = self.spec.scenarios[str(name)]
            return "\n".join([scenario.maximize or scenario.minimize or "", *scenario.constraints.values()])
        if section == "key_figures":
            return self.spec.key_figures[str(name)].expression
        return self.spec.equations[str(name)] if section == "equations" else ""

    def stop_if_faulty(self) -> None:
        if self.findings:
            raise InputError(*sorted(self.findings, key=lambda finding: finding.line or 0))

    def symbol(self, name: str) -> Value:
        if not self.system.has(name):
            next_step = about_tag_as_variable(name, self.spec.tags, self.system)
            next_step = next_step or about_unknown_variable(name, self.system, self.streams)
            raise ExpressionError(f"uses {name}, which is not a variable.", next_step)
        return self.system.symbols[name]
