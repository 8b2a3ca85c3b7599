"""The bridge's working loop. Each round reads both sides, does what is due, and only then feeds the watchdog.

The bridge stores nothing. It acknowledges a publication before it writes, so RTOweb remembers that it was taken up.
"""

import logging
from datetime import datetime

from modelsvc.findings import InputError, refusal
from rtoweb.bridge.control_system import ControlSystem
from rtoweb.bridge.files import Setup
from rtoweb.bridge.move import Move, Report, sequence_number
from rtoweb.bridge.panel import Panel
from rtoweb.bridge.server import Publication, Server
from rtoweb.bridge.targets import Refused, check_fresh, targets_of, values_to_stage

log = logging.getLogger(__name__)

TAKEN_UP = "The bridge is writing them."  # the note by which a later process knows an unfinished move


class Bridge:
    """Unless `writes` is true it changes nothing, neither in the control system nor in RTOweb."""

    def __init__(self, setup: Setup, *, writes: bool = False, accepts_simulated: bool = False) -> None:
        self.setup, self.settings, self.server = setup, setup.settings, Server(setup)
        self.writes, self.accepts_simulated = writes, accepts_simulated
        self.trouble = ""  # of the last round
        self._plant: ControlSystem | None = None
        self._has_beaten = False  # in this session. Before that, the control system takes the bridge for dead
        self._has_recovered = not writes
        self._decided: tuple[int, datetime] | None = None
        self._move: Move | None = None
        self._unsent: Report | None = None
        self._last_decision: datetime | None = None
        self._shown: list[str] = []

    def round(self) -> None:
        """Whatever goes wrong is logged, and leaves the watchdog unfed. The next round tries again."""
        try:
            self._work()
            trouble = ""
        except InputError as error:
            trouble = str(error)
            if error.findings[0].code.startswith(("opc-ua", "Bad")):
                self.close()
        except Exception as error:  # asyncua has no one error for a connection that fails
            reason = getattr(error, "strerror", None) or f"{type(error).__name__} {error}".strip()
            trouble = f"The connection to {self.settings.opc_ua.url} failed: {reason}."
            self.close()
        if trouble and trouble != self.trouble:
            log.warning("%s", trouble)
        elif self.trouble and not trouble:
            log.info("The bridge is working again.")
        self.trouble = trouble

    def close(self) -> None:
        if self._plant:
            self._plant.close()
        self._plant, self._has_beaten = None, False

    def _work(self) -> None:
        if not self._plant:
            self._plant = ControlSystem(self.setup, self.writes)
            log.info("%s", f"Connected to {self.settings.opc_ua.url}. {self._plant.unwritable}".rstrip())
        panel = self._plant.read()
        self._show(panel)
        offer = self.server.current()
        is_new = offer and offer.identity != self._decided and (self._has_beaten or not self.writes)
        if self._move:
            self._read_back(self._move, panel)
        elif not self._unsent and (is_new or not self._has_recovered):
            self._look_into(offer if is_new else None, panel, self._plant)
        self._send_report()
        self._check_cycle()
        if self.writes:
            self._plant.beat()
            self._has_beaten = True

    def _look_into(self, offer: Publication | None, panel: Panel, plant: ControlSystem) -> None:
        history = self.server.history()
        self._has_recovered = True
        answered = [each for each in history if each.acknowledgements]
        if self.writes and answered and answered[0].acknowledgements[0].note == TAKEN_UP:
            self._recover(answered[0])
        elif offer and any(each.identity == offer.identity for each in answered):
            log.info("%s has been acknowledged already, and is not written again.", offer)
            self._decided = offer.identity
        elif offer:
            try:
                self._take_up(offer, panel, plant)
            except Refused as reason:
                self._decided = offer.identity
                self._end(Report(offer.publication, {}, str(reason)))

    def _recover(self, unfinished: Publication) -> None:
        """It is only read back, whether or not it was committed."""
        try:
            self._move = Move(self.settings, unfinished, targets_of(self.settings, unfinished))
        except Refused as reason:
            self._end(Report(unfinished.publication, {}, f"It is not known what became of them. {reason}"))

    def _take_up(self, offer: Publication, panel: Panel, plant: ControlSystem) -> None:
        targets = targets_of(self.settings, offer)
        asked = (f"{name} = {self.settings.setpoints[name].text(each.value)}" for name, each in targets.items())
        log.info("%s asks for %s.", offer, ", ".join(asked))
        check_fresh(self.settings, offer, self.server.now, self.accepts_simulated)
        values = values_to_stage(self.settings, targets, panel)
        if panel.sequence in (None, sequence_number(offer)):
            raise Refused("The control system has their sequence number already, or it cannot be read.")
        if not self.writes:
            log.info("%s passes every check. With --write it would be written.", offer)
            self._decided = offer.identity
            return
        self.server.acknowledge(offer.publication, {}, TAKEN_UP)
        self._decided, self._move = offer.identity, Move(self.settings, offer, targets, panel)
        self._move.write(values, plant, self.server)
        log.info("%s is committed, with the sequence number %d.", offer, sequence_number(offer))

    def _read_back(self, move: Move, panel: Panel) -> None:
        if report := move.outcome(panel):
            self._end(report)

    def _end(self, report: Report) -> None:
        fate = "applied in part" if report.applied and report.note else "applied" if report.applied else "not applied"
        log.info("%s", f"Publication {report.publication} is {fate}. {report.note}".rstrip())
        self._move, self._unsent = None, report if self.writes else None

    def _send_report(self) -> None:
        """A report waits for as long as RTOweb is away. One that it can never take must not block the next."""
        try:
            if self._unsent:
                self.server.acknowledge(*self._unsent)
        except InputError as error:
            if error.findings[0].code != "400":
                raise
            log.warning("%s", error)
        self._unsent = None

    def _check_cycle(self) -> None:
        """A bridge that outlives the optimizer would tell the operator that all is well."""
        if not (within := self.settings.cycle_within):
            return
        if not (self._last_decision and self.server.now - self._last_decision <= within):
            self._last_decision = self.server.last_decision()
        if not (self._last_decision and self.server.now - self._last_decision <= within):
            raise refusal("no-cycle", "No cycle has ended within cycle_within, so the watchdog is not fed.")

    def _show(self, panel: Panel) -> None:
        """Logs the switches and modes as they change."""
        lines = [panel.why_not or "The operator's master switch is on."]
        lines += [f"{name} {state.why_not or 'is available'}." for name, state in panel.loops.items()]
        if news := [line for line in lines if line not in self._shown]:
            log.info("%s", " ".join(news))
        self._shown = lines
