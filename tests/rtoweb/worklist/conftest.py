import pytest

from rtoweb.jobs.models import Job
from rtoweb.jobs.runner import execute
from rtoweb.measurements.services import import_readings
from rtoweb.plants.services import create_plant
from rtoweb.runs.estimates import estimate
from rtoweb.worklist.diagnosing import DIAGNOSIS
from rtoweb.worklist.services import open_findings
from tests.rtoweb.worklist.still import STILL


@pytest.fixture
def plant(engineer):
    return create_plant(engineer, STILL.encode())


@pytest.fixture
def work(db):
    """Does what a worker would, for every job that waits."""

    def work():
        for job in Job.objects.filter(status="queued").order_by("id"):
            execute(job.pk)
            job.refresh_from_db()
            assert job.status == "done", job.error

    return work


@pytest.fixture
def deliver(engineer, plant):
    def deliver(frame, reconciled=False, filename="readings.csv"):
        sets = import_readings(engineer, plant, frame.to_csv().encode(), filename).sets
        for each in sets if reconciled else []:
            estimate(plant.revision, each, plant.revision.model.spec.reconciliation, "ipopt")
        return sets

    return deliver


@pytest.fixture
def diagnosed(engineer, plant, deliver, work):
    """Imports any readings, diagnoses, and returns the worklist."""

    def diagnosed(frame=None, **options):
        if frame is not None:
            deliver(frame, **options)
        DIAGNOSIS.start(engineer, plant)
        work()
        return open_findings(plant)

    return diagnosed
