"""What the plugin's fixtures do."""

from pathlib import Path

from django.core.management import call_command

from modelsvc import example_names
from modelsvc.findings import listing, refusal
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.roles import Role
from rtoweb.core.accounts.services import set_user
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import upload_plant
from rtoweb.inputs.measurements.services import import_readings
from rtoweb.inputs.scenarios.services import find_scenario
from rtoweb.modelling.editor.transfer import import_plant
from rtoweb.solving.runs.models import Run
from rtoweb.solving.runs.services import start_run
from rtoweb.testing.jobs import work_off

_BEFORE_TEXT = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"  # the bytes of byte-order marks and of white space


def load(name: str | Path, data: str | Path, folder: Path) -> Plant:
    """Adds a plant, with the readings in `data`.

    `name` is an example, a plant file or an export. Paths start at `folder`.
    """
    path = folder / name
    if name in example_names():
        call_command(
            "loaddata", str(Path(__file__).parents[1] / "modelling/editor/fixtures" / f"{name}.json"), verbosity=0
        )
        plant = Plant.objects.get(slug=name)
    elif not path.is_file():
        advice = f"Mark the test with @pytest.mark.rtoweb(NAME): a file, or one of {listing(example_names())}."
        raise refusal("no-plant", f"{path} is not a file." if name else "The test names no plant.", advice)
    elif (content := path.read_bytes()).lstrip(_BEFORE_TEXT).startswith(b"["):
        plant = import_plant(content)
    else:
        plant = upload_plant(_engineer(), content, path.name)
    if data:
        import_readings(_engineer(), plant, (folder / data).read_bytes(), Path(data).name)
    return plant


def solve(plant: Plant, scenario_name: str, solver: str) -> Run:
    """Runs a scenario on the last measurement set. Without scenarios, the run only reconciles."""
    user, readings = _engineer(), plant.measurement_sets.first()
    if readings is None:
        raise refusal("no-sets", f"{plant} has no readings to solve.", 'Add data="FILE" to the rtoweb marker.')
    scenario = find_scenario(plant, scenario_name) if scenario_name else plant.scenarios.first()
    queued = start_run(user, readings, scenario, solver)
    work_off()
    run = Run.find(user, queued.pk)
    if run.status != "solved":
        reasons = " ".join([run.job.error, *map(str, run.findings)]).strip()
        raise refusal("not-solved", f"The run of {plant} ended as {run.status}. {reasons}")
    return run


def _engineer() -> User:
    return set_user("engineer", Role.ENGINEER)
