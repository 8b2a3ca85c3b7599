"""Example plants. Each is a folder with a plant file that a user could have written, and perhaps readings."""

from pathlib import Path

_FOLDER = Path(__file__).parent

# What a new installation starts with.
STARTERS = tuple((_FOLDER / "starters.txt").read_text(encoding="utf-8").split())


def example_names() -> list[str]:
    return sorted(path.parent.name for path in _FOLDER.glob("*/plant.yaml"))


def example_source(name: str) -> str:
    return (_FOLDER / name / "plant.yaml").read_text(encoding="utf-8")


def example_data(name: str) -> Path | None:
    """The example's readings. A file whose name says "simulated" holds no real data."""
    return min((_FOLDER / name).glob("*.csv"), default=None)
