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


def example_story(name: str) -> str | None:
    """The text from which the example's simulated history is generated, if it has one."""
    path = _FOLDER / name / "history.yaml"
    return path.read_text(encoding="utf-8") if name in example_names() and path.is_file() else None
