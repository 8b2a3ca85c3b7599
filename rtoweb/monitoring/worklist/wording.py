"""A finding's evidence in plant words, for pages, lists and e-mail alike."""

from modelsvc.findings import listing
from modelsvc.monitoring import ProcessChange, TagVerdict
from rtoweb.core.common.numbers import figure, quantity
from rtoweb.core.common.units import AS_STORED, Units
from rtoweb.core.common.words import Words
from rtoweb.monitoring.worklist.models import FaultFinding

_CHECKS = {
    "biased": "Check its zero and span against a reference.",
    "drifting": "Check it against a reference, and look for ageing, fouling or moisture. A correction will not hold.",
    "frozen": "Check its impulse lines, its transmitter and its link to the historian.",
    "noisy": "Check its wiring, earthing and damping. If they are sound, its sigma in the plant file is too small.",
    "missing": "Check its power and wiring, and that the historian's export includes it.",
}


def description(finding: FaultFinding) -> str:
    words = Words(finding.plant.revision.model)
    return "; ".join(dict.fromkeys(words.tag(name).label for name in finding.suspects if name in words.model.tags))


def how_wrong(finding: FaultFinding) -> str:
    if finding.is_change:
        return _how_it_shows(finding.change)
    if finding.is_silence:
        return finding.evidence.reason
    reason, first = finding.evidence.reason, finding.suspects[0]
    if not finding.is_confounded:
        return reason
    return f"If it is {'the ' if finding.is_leak else ''}{first}, {reason[0].lower()}{reason[1:]}"


def _how_it_shows(change: ProcessChange) -> str:
    """What a change's title leaves unsaid."""
    if change.kind == "model":
        return f"{change.reason} No instrument is blamed."
    effect = f"It makes {listing(change.tags)} look wrong" if change.tags else "It upsets the balances"
    others = f" The cause could also lie in {listing(change.alternatives, 4)}." if change.alternatives else ""
    return f"{effect}, and is likelier than a fault of any instrument.{others}"


def next_step(finding: FaultFinding) -> str:
    """What to do next; for a confounded fault, what would settle it."""
    if finding.is_change:
        return finding.change.next_step
    if finding.is_silence:
        return "Test the link on its page, and check the source. Meanwhile no instrument is blamed for the gap."
    tags = [each.subject for each in finding.entries if not each.is_leak]
    places = [each.subject for each in finding.entries if each.is_leak]
    search = f"Look for a leak, or an open drain or bypass, at {listing(places)}." if places else ""
    if not finding.is_confounded:
        return search or _CHECKS[finding.evidence.verdict]
    if not tags:
        return f"The balances cannot tell these places apart. {search}"
    order = tags[0] if len(tags) == 1 else f"{listing(tags)} in turn"
    rest = f" If {'it is' if len(tags) == 1 else 'all are'} sound: {search[0].lower()}{search[1:]}" if search else ""
    return (
        f"The balances cannot tell these apart, and more of the same readings will not. To settle it, check {order} "
        f"against a reference or a portable meter.{rest}"
    )


def size(verdict: TagVerdict, units: Units = AS_STORED) -> str:
    """The bias and its 95% interval."""
    if verdict.bias is None or not verdict.interval:
        return ""
    scale = units.scales(verdict.unit, from_zero=False).difference
    bias, reach = scale.show([verdict.bias, (verdict.interval[1] - verdict.interval[0]) / 2])
    return f"{figure(bias, reach, signed=True)} ± {quantity(reach, scale.unit, reach)}"
