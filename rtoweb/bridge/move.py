"""One publication on its way into the plant: staged, looked at again, committed and read back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from time import monotonic, sleep
from typing import NamedTuple

from modelsvc.findings import listing
from rtoweb.bridge.control_system import ControlSystem
from rtoweb.bridge.panel import Panel
from rtoweb.bridge.server import Publication, Server
from rtoweb.bridge.settings import Settings
from rtoweb.bridge.targets import LEAST_VALIDITY, Refused, Target, values_to_stage

NUMBERS = 32_767  # that a node of 16 bits holds above zero. Zero is left to a control system that restarts
LAST_LOOK_SECONDS = 5  # from the start of the last look at the switches to the commit, at most
STAGING_LOOKS, STAGING_PAUSE_SECONDS = 10, 0.2  # a gateway may show a write only after its next scan


class Report(NamedTuple):
    """An acknowledgement."""

    publication: int
    applied: dict[str, float]
    note: str


def sequence_number(offer: Publication) -> int:
    return (offer.publication - 1) % NUMBERS + 1


@dataclass
class Move:
    settings: Settings
    offer: Publication
    targets: Mapping[str, Target]
    before: Panel | None = None  # unknown for a move that an earlier process began
    is_committed: bool = False  # for certain. Otherwise the sequence number says
    began: float = field(default_factory=monotonic)

    def write(self, values: Mapping[str, float], plant: ControlSystem, server: Server) -> None:
        """Raises Refused if it stops short of the commit. Staged values move nothing, and the next set replaces all."""
        plant.stage(values)
        for _ in range(STAGING_LOOKS):
            looked = monotonic()
            panel = plant.read()
            again = values_to_stage(self.settings, self.targets, panel)
            if not (unheld := [name for name in values if not self._is_near(name, panel.loops[name].staged, values)]):
                break
            sleep(STAGING_PAUSE_SECONDS)
        else:
            raise Refused(f"The control system does not hold the target that was written for {listing(unheld)}.")
        unmoved = again.keys() - self.targets.keys()
        is_as_before = again.keys() == values.keys() and all(again[name] == values[name] for name in self.targets)
        if not is_as_before or not all(self._is_near(name, again[name], values) for name in unmoved):
            raise Refused("The operator changed a switch, a limit or a setpoint while they were being written.")
        # RTOweb is asked last: the control system checks its own switches again, but knows of no withdrawal.
        now = server.current()
        if now is None or now.identity != self.offer.identity or now.valid_until - server.now < LEAST_VALIDITY:
            raise Refused("They were withdrawn, replaced or about to expire while they were being written.")
        if monotonic() - looked > LAST_LOOK_SECONDS:
            raise Refused("The last checks took too long to be relied on.")
        plant.commit(sequence_number(self.offer))
        self.is_committed, self.began = True, monotonic()

    def outcome(self, panel: Panel) -> Report | None:
        """What to acknowledge, or None while the working setpoints may still be ramping."""
        wanted = {name: each.value for name, each in self.targets.items()}
        short = [name for name in wanted if not self._is_near(name, panel.loops[name].working, wanted)]
        if short and not (why := self._why_over(panel)):
            return None
        applied = {name: target.published for name, target in self.targets.items() if name not in short}
        if not short:
            return Report(self.offer.publication, applied, "")
        for name in short:
            if (working := panel.loops[name].working) is not None:
                applied[name] = self.targets[name].true_value(working)
        if not self._has_moved(panel):
            return Report(self.offer.publication, {}, f"Nothing moved. {why}")
        return Report(self.offer.publication, applied, f"The target of {listing(short)} was not reached. {why}")

    def _why_over(self, panel: Panel) -> str:
        if not self.is_committed and panel.sequence not in (None, sequence_number(self.offer)):
            return "The bridge was interrupted, and the control system does not have their sequence number."
        if panel.why_not:
            return panel.why_not
        if lost := [name for name in self.targets if panel.loops[name].is_available is False]:
            return f"{lost[0]} {panel.loops[lost[0]].why_not}."
        is_late = monotonic() - self.began > self.settings.settles_within.total_seconds()
        return "The time to settle has run out." if is_late else ""

    def _has_moved(self, panel: Panel) -> bool:
        if self.before is None:
            return panel.sequence == sequence_number(self.offer)
        origins = {name: self.before.loops[name].working or 0.0 for name in self.targets}
        return not all(self._is_near(name, panel.loops[name].working, origins) for name in origins)

    def _is_near(self, name: str, value: float | None, wanted: Mapping[str, float]) -> bool:
        return value is not None and abs(value - wanted[name]) <= self.settings.setpoints[name].close_enough
