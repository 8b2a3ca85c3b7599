from functools import cached_property

from django.conf import settings
from django.db import IntegrityError, models
from django.db.models.signals import pre_save
from django.dispatch import receiver

from modelsvc import Plant as PlantModel
from rtoweb.core.common.records import Immutable
from rtoweb.core.plants.compiled import compile_source
from rtoweb.core.plants.keys import Keyed

NOTE_LENGTH = 200


class Plant(Keyed):
    """A plant across its revisions. `name` and `timezone` follow the newest revision."""

    KEY = ("slug",)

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


class Revision(Keyed, Immutable):
    """One version of the plant file."""

    KEY = ("plant__slug", "number")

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


class Tag(Keyed):
    """An instrument's identity across revisions, which its history hangs on. Its settings are in the plant file."""

    KEY = ("plant__slug", "name")

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="tags")
    name = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plant", "name"], name="one_tag_a_name")]

    def __str__(self) -> str:
        return self.name


@receiver(pre_save, sender=Revision)
def keep_text(instance: Revision, raw: bool, **_: object) -> None:
    """Stops `loaddata`, which bypasses `save`, from changing a revision's text under its results."""
    if raw and Revision.objects.filter(pk=instance.pk).exclude(source=instance.source).exists():
        message = f"{instance.plant.slug} has another {instance} already, and a revision never changes."
        raise IntegrityError(f"{message} An earlier release may have stored it. Leave this fixture out.")
