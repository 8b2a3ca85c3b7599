"""Each process loads only what it needs. `python -X importtime` shows who brought in a module that it should not."""

import os
import subprocess
import sys

import pytest

ENGINE = ["numpy", "pandas", "casadi", "scipy"]
# Needed by some plants, files or links only.
ON_USE = ["scipy.optimize", "scipy.stats", "scipy.interpolate", "gekko", "pint", "chemicals", "asyncua", "openpyxl"]
ON_USE += ["xlsxwriter", "xlrd", "arro3"]
PAGES = ["rtoweb.urls", "rest_framework.serializers", "markdown_it", "waitress"]

PROCESSES = {
    "command": ("import rtoweb.cli", [*ENGINE, "django", "celery"]),
    "beat": ("from rtoweb.site.server import parts; parts.app.conf.beat_schedule", [*ENGINE, "django.db.models"]),
    "worker": ("from rtoweb.celery import app; app.loader.import_default_modules()", [*ON_USE, *PAGES]),
    "web": ("import rtoweb.wsgi, rtoweb.urls", ON_USE),
}


def loaded_by(code, folder):
    variables = {"DJANGO_SETTINGS_MODULE": "rtoweb.settings", "RTOWEB_DATA_DIR": str(folder), "CELERY_SKIP_CHECKS": "1"}
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    return set(subprocess.check_output(command, env=os.environ | variables, text=True).split())


@pytest.mark.parametrize("process", PROCESSES)
def test_a_process_does_not_load_what_it_does_not_need(process, tmp_path):
    code, needless = PROCESSES[process]
    assert loaded_by(code, tmp_path).intersection(needless) == set()


def test_the_engine_s_names_load_on_use_and_a_module_does_not_hide_the_function_of_its_name(tmp_path):
    code = "import modelsvc.check; from modelsvc import check; assert callable(check); modelsvc.synthetic.parse_story"
    loaded = loaded_by(code, tmp_path)
    assert "modelsvc.synthetic.story" in loaded
    assert "modelsvc.calibration" not in loaded
