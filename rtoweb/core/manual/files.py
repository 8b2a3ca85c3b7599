"""The files of the manual, by their paths in the repository. Only these are ever served."""

from functools import cache
from pathlib import Path

from django.conf import settings

# As in pyproject.toml, which puts them in the wheel.
SHIPPED = ("README.md", "CONTRIBUTING.md", "docs", "examples", "benchmarks/steam-cycle.yaml")
FIRST_PAGE = "README.md"
# Pages that are now a section of another. Their addresses still lead there.
MOVED = {
    "docs/access.md": "docs/operations.md#roles",
    "docs/balance.md": "docs/planner.md#the-periods-balance",
    "docs/fixtures.md": "docs/python.md#testing-your-own-plants",
    "docs/learning.md": "docs/online.md#learning-from-the-plant",
    "docs/real-plants.md": "docs/methods.md#the-errors-of-a-real-plant",
    "docs/steam.md": "docs/flowsheet.md#steam",
    "docs/words-and-units.md": "docs/monitoring.md#finding-your-way",
}
CONTENT_TYPES = {
    ".md": "text/html",
    ".png": "image/png",
    ".csv": "text/csv; charset=utf-8",
    ".py": "text/plain; charset=utf-8",
    ".yaml": "text/plain; charset=utf-8",
}


@cache
def manual_files() -> dict[str, Path]:
    in_wheel = settings.FRONTEND / "manual"
    root = in_wheel if in_wheel.is_dir() else settings.FRONTEND.parent
    found = (path for name in SHIPPED for path in [root / name, *(root / name).rglob("*")])
    return {path.relative_to(root).as_posix(): path for path in found if path.suffix in CONTENT_TYPES}
