"""What a study or a comparison used: the revision, the readings and each scenario's values."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from modelsvc import Scenario as ScenarioSpec
from modelsvc.estimation import either
from rtoweb.core.common.templatetags.display import moment
from rtoweb.core.common.words import Words
from rtoweb.core.plants.models import Revision
from rtoweb.inputs.scenarios.summary import Line, lines
from rtoweb.planning.studies.answers import period
from rtoweb.planning.studies.models import Study
from rtoweb.solving.runs.models import Estimate, Run
from rtoweb.solving.runs.wording import readers_words


@dataclass(frozen=True)
class Basis:
    revision: Revision
    estimate: Estimate | None
    specs: list[tuple[str, ScenarioSpec]]
    further: list[tuple[str, str]]
    simulated: bool

    @property
    def facts(self) -> list[tuple[str, str]]:
        plant, revision = self.revision.plant, self.revision
        written = moment(revision.created_at, plant.timezone)
        facts = [("Plant", plant.name), ("Plant file", f"Revision {revision.number} of {written}")]
        if self.simulated:
            facts.append(("Data", "Simulated"))
        if estimate := self.estimate:
            stored = estimate.measurement_set
            flagged = ", ".join(map(either, estimate.result.faults)) or "none"
            when = f" of {moment(stored.time, plant.timezone)}" if stored.time else ""
            facts.append(("Readings", f"Set {stored.pk}{when}, from {stored.source}"))
            facts.append(("Reconciled by", f"{estimate.result.method}; instruments set aside: {flagged}"))
        return facts + self.further

    @property
    def scenarios(self) -> list[tuple[str, list[Line]]]:
        return self._scenarios(readers_words(self.revision.model))

    def _scenarios(self, words: Words) -> list[tuple[str, list[Line]]]:
        """Each scenario's values, with every limit that applied, the plant's included."""
        limits = self.revision.model.spec.limits
        whole = [(name, spec.model_copy(update={"limits": limits | spec.limits})) for name, spec in self.specs]
        return [(name, lines(words, spec)) for name, spec in whole]

    @property
    def readings(self) -> list[tuple[str, object]]:
        return list(self.estimate.result.tags.items()) if self.estimate else []

    def tables(self) -> dict[str, pd.DataFrame]:
        scenarios = self._scenarios(Words(self.revision.model))
        values = [(name, line.kind, line.name, line.value, line.unit) for name, found in scenarios for line in found]
        tables = {
            "About": pd.DataFrame(self.facts, columns=["what", "used"]),
            "Scenarios": pd.DataFrame(values, columns=["scenario", "kind", "name", "value", "unit"]),
        }
        if self.estimate:
            columns = ["unit", "measured", "sigma", "reconciled", "reconciled_sigma", "flagged"]
            tables["Readings"] = self.estimate.result.tag_table()[columns]
        return tables


def of_study(study: Study) -> Basis:
    further = []
    if study.history:
        left_out = f"; {study.left_out:,} more have no reconciliation with this revision" if study.left_out else ""
        further.append(("Period", f"{period(study)}: {len(study.history):,} reconciled sets{left_out}"))
    further.append(("Study", f"{study.pk}, by {study.author}, {moment(study.created_at, study.plant.timezone)}"))
    further.append(("RTOweb", study.version))
    return Basis(study.revision, study.estimate, [(study.scenario_name, study.spec)], further, study.simulated)


def of_runs(runs: Sequence[Run]) -> Basis:
    first = runs[0]
    specs = [(run.scenario_name, ScenarioSpec.model_validate(run.scenario_values)) for run in runs]
    further = [(f"Run {run.pk}", f"{run.scenario_name}, solved by {run.optimization_data['solver']}") for run in runs]
    further.append(("RTOweb", first.version))
    return Basis(first.revision, first.estimate, specs, further, first.measurement_set.simulated)
