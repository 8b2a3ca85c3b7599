"""A function typed as a table: a machine's performance curve, or a tank's strapping table."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import ConfigDict, Field, RootModel, model_validator

from modelsvc.algebra.expressions import Value

_CORNER = 1e-4  # of the shortest step in the table, over which a corner between straight lines is rounded
_JOINT = 1e-6  # of a piece's length, over which it sets in and ends. Only its square shows in the curve
_Cell = Annotated[float, Field(allow_inf_nan=False)]


class Curve(RootModel[Annotated[list[tuple[_Cell, _Cell]], Field(max_length=200)]]):
    """Rows of [x, y]. Beyond its ends a curve goes on in a straight line. It takes numbers, arrays and symbols."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if len(self.root) < 2:
            raise ValueError("a table needs at least two rows, each [x, y]")
        for before, after in pairwise(self.root):
            if after[0] <= before[0]:
                raise ValueError(f"the first column must rise, but {after[0]:g} follows {before[0]:g}")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        return self.root[0][0], self.root[-1][0]

    def __call__(self, x: Value) -> Value:
        """Through every row with no corner, and never above or below the two rows on either side."""
        slope, pieces = self._cubics
        y = self.root[0][1] + slope * (x - self.root[0][0])
        for (start, end), (square, cube) in zip(pairwise(row[0] for row in self.root), pieces, strict=True):
            step = end - start
            past = _positive_part(x - start, _JOINT * step)
            within = step - _positive_part(step - past, _JOINT * step)
            added_slope = within * (2 * square + 3 * cube * within)
            y = y + within**2 * (square + cube * within) + added_slope * (past - within)
        return y

    def by_straight_lines(self, x: Value) -> Value:
        """For a table that is defined that way. Its corners are rounded, so that it has a slope everywhere."""
        steps = list(pairwise(self.root))
        slopes = [(after[1] - before[1]) / (after[0] - before[0]) for before, after in steps]
        width = _CORNER * min(after[0] - before[0] for before, after in steps)
        y = self.root[0][1] + slopes[0] * (x - self.root[0][0])
        for (corner, _), (below, above) in zip(self.root[1:-1], pairwise(slopes), strict=True):
            y = y + (above - below) * _positive_part(x - corner, width)
        return y

    @cached_property
    def _cubics(self) -> tuple[float, list[list[float]]]:
        """The first slope, and the square and the cubic term of each of PCHIP's pieces.

        A piece adds nothing before its row, and goes on straight after the next. So the sum needs no branch, which
        GEKKO does not have, and a short, steep piece is never cubed far away, where its rounding would swamp the curve.
        """
        from scipy.interpolate import PchipInterpolator

        cube, square, slope, _ = PchipInterpolator(*np.array(self.root).T).c
        return float(slope[0]), np.c_[square, cube].tolist()


def _positive_part(x: Value, width: float) -> Value:
    """max(x, 0), rounded over `width`, for arrays too. It has no abs, which would count as a corner."""
    return (x + (x * x + width**2) ** 0.5) / 2
