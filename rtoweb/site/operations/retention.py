"""What is deleted with time. Measurement sets and results are kept for good, except what-ifs."""

from datetime import timedelta

from django.conf import settings
from django.core.management import call_command
from django.utils import timezone

from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.models import ReadingDay
from rtoweb.inputs.measurements.uploads import forget_stale
from rtoweb.planning.what_if import services as what_ifs

BATCH = 1000  # rows a transaction, so that SQLite's other writers get their turn


def tidy() -> None:
    call_command("clearsessions")
    what_ifs.forget_old()
    for plant in Plant.objects.all():
        forget_stale(plant)
        if settings.RETAIN_DAYS:
            old = plant.reading_days.filter(day__lt=timezone.now().date() - timedelta(days=settings.RETAIN_DAYS))
            while batch := list(old.values_list("pk", flat=True)[:BATCH]):
                ReadingDay.objects.filter(pk__in=batch).delete()
