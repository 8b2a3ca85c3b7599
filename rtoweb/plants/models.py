from functools import cached_property

from django.conf import settings
from django.db import models

from modelsvc.plant.model import Plant as PlantModel
from rtoweb.common.records import Immutable
from rtoweb.plants.compiled import compile_source

NOTE_LENGTH = 200


class Plant(models.Model):
    """`name` and `timezone` follow the newest revision."""

    slug = models.SlugField(max_length=60, unique=True)
    name = models.CharField(max_length=200)
    timezone = models.CharField(max_length=64)

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    @cached_property
    def revision(self) -> "Revision":
        return self.revisions.latest("number")

    def lock(self) -> None:
        """Until the transaction ends, hold off others who would revise, import to or publish for this plant."""
        Plant.objects.select_for_update(no_key=True).get(pk=self.pk)
        self.__dict__.pop("revision", None)


class Revision(Immutable):
    """One version of the plant file."""

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="revisions")
    number = models.PositiveIntegerField()
    source = models.TextField()
    note = models.CharField(max_length=NOTE_LENGTH, blank=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["plant", "number"], name="one_revision_a_number")]

    def __str__(self) -> str:
        return f"revision {self.number}"

    @property
    def model(self) -> PlantModel:
        return compile_source(self.source)


class Tag(models.Model):
    """An instrument's identity across revisions, which its history hangs on. Its settings are in the plant file."""

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="tags")
    name = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plant", "name"], name="one_tag_a_name")]

    def __str__(self) -> str:
        return self.name
