"""Every estimate's values again, laid out by variable, so that a year of one is a few dozen rows.

The estimates are the truth. A worker derives all of this from them, and would do so again if it were deleted.
"""

from functools import cached_property

import numpy as np
from django.db import models

from rtoweb.core.plants.models import Plant
from rtoweb.monitoring.reviews.models import JOB_PREFIX, Review

STATUSES = ("solved", "failed", "skipped")
UNDATED = np.iinfo(np.int64).min
# One for each estimate. Times and windows are in microseconds, and a status is a position in STATUSES.
ROW = np.dtype(
    [("estimate", "<i8"), ("set", "<i8"), ("time", "<i8"), ("window", "<i8"), ("status", "i1"), ("simulated", "?")]
)
FIGURES = np.dtype([("value", "<f8"), ("sigma", "<f8")])


class Block(models.Model):
    """Estimates that were made one after another, up to the one with the id `newest`. A block only ever grows."""

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="+")
    newest = models.BigIntegerField()
    first_time = models.DateTimeField(null=True)
    last_time = models.DateTimeField(null=True)
    data = models.BinaryField()

    class Meta:
        ordering = ["newest"]

    def __str__(self) -> str:
        return f"estimates up to {self.newest}"

    @cached_property
    def rows(self) -> np.ndarray:
        return np.frombuffer(self.data, ROW)


class Column(models.Model):
    """A value and a sigma for each estimate of a block, NaN where it has none in this unit.

    A key figure's `name` is a hash of its formula, so that another formula or other prices make another column.
    """

    block = models.ForeignKey(Block, models.CASCADE, related_name="columns", db_index=False)
    name = models.TextField()
    unit = models.TextField(blank=True)
    is_formula = models.BooleanField(default=False)
    data = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["block", "name"], name="columns_of_a_block")]

    def __str__(self) -> str:
        return f"{self.name} of {self.block}"


class Packing(Review):
    """A worker's turn at bringing the blocks up to date."""

    JOB_KIND = f"{JOB_PREFIX}trends"

    def __str__(self) -> str:
        return f"packing {self.pk}"
