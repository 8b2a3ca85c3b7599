"""What a simulation and a reconciliation return. What is unknown is None, never 0 or NaN."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Literal

import pandas as pd

from modelsvc.estimation.entries import Entry
from modelsvc.findings import Finding, Record
from modelsvc.plant.schema import TYPICAL_FAULT
from modelsvc.solvers.choice import Agreement

Observability = Literal["observable", "barely-observable", "unobservable", "fixed"]
OTHER_EXPLANATIONS = "other explanations"  # as a source of variance
_CREDIBLE = 0.1  # the probability from which another explanation's culprits are named beside the flagged one


def table(records: Mapping[str, Record], kind: type[Record], index: str) -> pd.DataFrame:
    rows = [vars(record) for record in records.values()]
    return pd.DataFrame(rows, index=pd.Index(list(records), name=index), columns=list(kind.model_fields))


class VariableValue(Record):
    value: float | None
    unit: str = ""


class Simulation(Record):
    status: Literal["solved", "failed"]
    solver: str
    agreement: Agreement | None = None  # None where GEKKO did not run
    variables: dict[str, VariableValue] = {}
    findings: tuple[Finding, ...] = ()

    def variable_table(self) -> pd.DataFrame:
        return table(self.variables, VariableValue, "variable")


class GlobalTest(Record):
    """Chi-square of all readings, before any is set aside. `passed` is None where nothing is redundant."""

    chi_square: float | None = None
    degrees_of_freedom: int | None = None
    critical_value: float | None = None
    passed: bool | None = None


class TagResult(Record):
    """Figures are in the tag's unit."""

    unit: str = ""
    measured: float | None = None
    sigma: float | None = None  # the instrument's, widened by a transient and by what a baseline found
    baseline: float | None = None  # the healthy error that a calibration expects here, and takes off before the tests
    reconciled: float | None = None
    reconciled_sigma: float | None = None
    redundant: bool = False  # a reading that is not redundant is unchecked, not healthy
    flagged: bool = False
    left_out: bool = False  # not judged: it reads a dead leg, or a place where the model cannot follow the plant
    probability: float | None = None  # that it is biased; only from bayes, and only for a redundant reading
    bias: float | None = None  # measured - reconciled
    confounded_with: tuple[str, ...] = ()  # tags whose bias would look the same
    test_statistic: float | None = None  # the measurement test's, with every reading in the fit
    test_passed: bool | None = None
    detectable_bias: float | None = None  # the smallest that this set, with its flags, reveals nine times in ten

    @property
    def weakly_checked(self) -> bool:
        """Redundant, but so barely that a gross error could pass unseen."""
        return self.redundant and (self.detectable_bias or math.inf) > TYPICAL_FAULT * (self.sigma or 0)


class VariableResult(Record):
    """Figures are in the variable's unit. An unobservable variable has no value."""

    unit: str = ""
    value: float | None = None
    sigma: float | None = None
    observability: Observability = "unobservable"
    prior_only: bool = False  # a parameter that the readings say next to nothing about
    variance_shares: dict[str, float] = {}  # its main sources: tags, "prior of NAME", "other explanations"


class KeyFigureResult(Record):
    """A key figure in its own unit. `reason` says why it has no value."""

    unit: str = ""
    value: float | None = None
    sigma: float | None = None
    reason: str | None = None


class BalanceResult(Record):
    """The nodal test of one balance: what goes in less what comes out, by the readings."""

    description: str
    unit: str = ""
    imbalance: float
    sigma: float
    passed: bool
    tags: tuple[str, ...] = ()


class LeakResult(Record):
    """The evidence that a mass balance loses material, weighed against its meters being biased."""

    unit: str = ""
    probability: float | None = None
    flagged: bool = False
    size: float | None = None
    sigma: float | None = None
    confounded_with: tuple[str, ...] = ()


class Explanation(Record):
    """Another account of the readings than the reported one. It names tags and leaks as `confounded_with` does."""

    probability: float
    cleared: tuple[str, ...] = ()  # flagged, but sound in this account
    blamed: tuple[str, ...] = ()  # not flagged, but at fault in it
    group: int = 0  # those of one group exclude each other; groups concern different parts of a large plant


class Acceptance(Record):
    """The two criteria of VDI 2048, at 95%, on the readings that the estimate rests on."""

    quality: float  # chi-square over its critical value; must not exceed 1
    suspect_tags: tuple[str, ...]  # corrected by more than their 95% limit
    passed: bool


class CarriedParameter(Record):
    """What earlier sets said of a parameter, as this set's fit took it. `sigma` leaves out standing offsets."""

    value: float
    sigma: float


class Memory(Record):
    """What the sets up to `time` have taught of the parameters that drift. Only `reconcile` reads its numbers."""

    time: datetime
    priors: dict[str, tuple[float, float]]  # the value and sigma that the numbers count from
    mean: tuple[float, ...]
    root: tuple[float, ...]  # the lower triangle of the covariance's Cholesky factor


class Reconciliation(Record):
    """The answer for one measurement set. Unless it is solved, `findings` says why and there are no estimates."""

    time: datetime | None = None
    status: Literal["solved", "failed", "skipped"]
    reason: str | None = None  # why it was skipped
    method: str
    solver: str
    agreement: Agreement | None = None  # None where GEKKO did not run
    global_test: GlobalTest = GlobalTest()
    tags: dict[str, TagResult] = {}
    variables: dict[str, VariableResult] = {}
    key_figures: dict[str, KeyFigureResult] = {}
    balances: dict[str, BalanceResult] = {}
    leaks: dict[str, LeakResult] = {}
    other_explanations: tuple[Explanation, ...] = ()  # every sigma includes the distance to them
    vdi_2048: Acceptance | None = None
    started_from: dict[str, CarriedParameter] = {}
    memory: Memory | None = None  # for the next set: pass this result to `reconcile` as `previous`
    findings: tuple[Finding, ...] = ()

    @property
    def flagged(self) -> list[str]:
        return [name for name, tag in self.tags.items() if tag.flagged]

    @property
    def faults(self) -> list[tuple[Entry, ...]]:
        """Each flagged tag or leak, followed by whatever else may be at fault in its place."""
        flagged = {Entry.tag(name): tag.confounded_with for name, tag in self.tags.items() if tag.flagged}
        flagged |= {Entry.leak(name): leak.confounded_with for name, leak in self.leaks.items() if leak.flagged}
        credible = [each for each in self.other_explanations if each.probability >= _CREDIBLE]
        groups = []
        for entry, alike in flagged.items():
            instead = [label for each in credible if entry.label in each.cleared for label in each.blamed]
            groups.append((entry, *(Entry.from_label(label, self.tags) for label in dict.fromkeys([*alike, *instead]))))
        return groups

    def tag_table(self) -> pd.DataFrame:
        return table(self.tags, TagResult, "tag")

    def variable_table(self) -> pd.DataFrame:
        return table(self.variables, VariableResult, "variable")
