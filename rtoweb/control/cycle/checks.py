"""What a cycle finds at each of its gates."""

from modelsvc.findings import Record

TITLES = {
    "settings": "Settings",
    "window": "Newest window",
    "running": "Plant running",
    "steady": "Steady state",
    "reconciliation": "Reconciliation",
    "flags": "Faulty instruments",
    "parameters": "Parameters",
    "operator": "Operator's limits",
    "optimization": "Optimization",
    "warnings": "Warnings",
    "learning": "Learning",
    "gain": "Worth a move",
    "step": "Size of the move",
    "coverage": "Known ground",
    "solvers": "Second solver",
    "moved": "Plant unmoved",
    "publication": "Publication",
}


class Check(Record):
    gate: str
    passed: bool
    sentence: str
    next_step: str = ""

    @property
    def title(self) -> str:
        return TITLES[self.gate]


def passed(gate: str, sentence: str) -> Check:
    return Check(gate=gate, passed=True, sentence=sentence)


def stopped(gate: str, sentence: str, next_step: str = "") -> Check:
    return Check(gate=gate, passed=False, sentence=sentence, next_step=next_step)
