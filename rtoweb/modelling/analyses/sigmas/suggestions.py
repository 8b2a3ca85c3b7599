"""Sigmas suggested by the data, and their way into the plant file."""

from collections.abc import Callable, Mapping
from typing import Literal, get_args

from django.db import transaction

from modelsvc import Measurements
from modelsvc.findings import Record, refusal, significant
from modelsvc.monitoring import FEWEST_SETS_FOR_SIGMAS, sigmas_from_balances
from modelsvc.signals import estimate_noise
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import conflict
from rtoweb.core.plants.models import Revision
from rtoweb.core.plants.services import change_tags
from rtoweb.inputs.measurements.store import readings_under
from rtoweb.modelling.analyses.models import Analysis

Method = Literal["direct", "fourier", "balances"]
METHODS: tuple[str, ...] = get_args(Method)
DOUBT = 1.5  # a sigma is called too small where every method finds this many times more


class Suggestion(Record):
    """One tag's sigma by each method, in its unit.

    `present` is the plant file's sigma, at the median reading if it is a share of that.
    """

    unit: str
    present: float | None
    readings: int = 0
    direct: float | None = None
    fourier: float | None = None
    balances: float | None = None

    @property
    def by_method(self) -> dict[str, float | None]:
        return {method: getattr(self, method) for method in METHODS}

    @property
    def is_too_small(self) -> bool:
        """Whether the present sigma is too small.

        The balances must say so too, since the other two methods may be seeing the plant move.
        """
        found = [sigma for sigma in self.by_method.values() if sigma]
        return bool(self.balances and self.present and min(found) > DOUBT * self.present)


class Suggestions(Record):
    """The suggested sigmas of all tags.

    Noise is only a lower bound on an instrument's error. `sets` is how many the balances had.
    """

    sets: int
    tags: dict[str, Suggestion]

    @property
    def judged(self) -> int:
        return sum(each.balances is not None for each in self.tags.values())

    @property
    def too_small(self) -> list[str]:
        return [name for name, each in self.tags.items() if each.is_too_small]


def suggest_sigmas(analysis: Analysis, sets: Measurements, report: Callable[[str, float], None]) -> Suggestions:
    model = analysis.revision.model
    raw = readings_under(analysis.revision, analysis.start, analysis.end)
    # Between two lab samples the plant moves far more than the analysis scatters.
    found = estimate_noise(model, raw) if raw else ()
    noise = {each.tag: each for each in found if not model.tags[each.tag].spec.valid_for}
    balances: Mapping[str, float | None] = {}
    if len(sets) >= FEWEST_SETS_FOR_SIGMAS:
        balances = sigmas_from_balances(model, sets, progress=lambda share: report("Weighing the balances", share))
    tags = {}
    for name in model.spec.tags:  # a rate's sigma follows from its level's
        tag = model.tags[name]
        values = (raw.readings[name] if raw and name in raw.readings else sets.values[name]).dropna()
        share = tag.spec.sigma.of_reading * abs(values.median()) if len(values) else 0
        figures = noise[name].model_dump(include={"readings", "direct", "fourier"}) if name in noise else {}
        present = tag.spec.sigma.absolute + share or None
        tags[name] = Suggestion(unit=tag.unit, present=present, balances=balances.get(name), **figures)
    if not any(any(each.by_method.values()) for each in tags.values()):
        message = (
            f"No tag has {FEWEST_SETS_FOR_SIGMAS} readings that vary in this period, so no sigma can be suggested."
        )
        raise refusal("too-few-readings", message, "Choose a longer period.")
    return Suggestions(sets=len(sets), tags=tags)


@transaction.atomic
def accept_sigmas(user: User, analysis: Analysis, methods: Mapping[str, str]) -> Revision:
    """Writes each tag's suggestion by the method named for it into a new revision, to two digits."""
    plant = analysis.plant
    require(user, Action.MODEL, plant)
    if analysis.kind != Analysis.Kind.SIGMAS or not analysis.data:
        raise conflict("no-suggestions", f"Analysis {analysis.pk} suggests no sigmas.")
    if not methods:
        raise refusal("nothing-chosen", "No suggestion was chosen.", "Pick one for each tag that is to change.")
    plant.lock()
    suggested = Suggestions.model_validate(analysis.result).tags
    now = plant.revision.model.tags
    changes = {}
    for name, method in methods.items():
        if not (sigma := suggested[name].by_method.get(method) if name in suggested else None):
            raise refusal("no-suggestion", f'There is no suggestion "{method}" for {name}.', subject=name)
        if name in now and now[name].unit != suggested[name].unit:
            raise conflict("unit-changed", f"The unit of {name} has changed since.", "Suggest the sigmas again.")
        changes[name] = {"sigma": significant(sigma, 2)}
    data = "simulated readings" if analysis.simulated else "readings"
    return change_tags(user, plant, changes, f"Sigmas from the {data} of {analysis.start:%F} to {analysis.end:%F}")
