"""Creates .venv from the pinned requirements. Uses only the standard library, as nothing is installed yet."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run_in_environment(pins, arguments):
    """Bring the environment up to date with the file `pins`, then become `python ARGUMENTS` in it."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("RTOweb needs Python 3.11 or later; this is " + sys.version.split()[0] + ".")
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / pins).read_bytes() + (ROOT / "pyproject.toml").read_bytes())
    stamp = VENV / (pins + ".installed")
    if not (PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted.hexdigest()):
        _install(pins)
        stamp.write_text(wanted.hexdigest())
    os.environ["PATH"] = str(PYTHON.parent) + os.pathsep + os.environ.get("PATH", "")
    command = [str(PYTHON), *arguments]
    if os.name == "nt":  # which has no exec
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


def _install(pins):
    print("Installing into " + str(VENV) + ". This takes a minute or two, once.", flush=True)
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        sys.exit("Python could not create an environment. On Debian or Ubuntu, install python3-venv.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps", "--no-compile"]
    if subprocess.call([*pip, "--requirement", str(ROOT / pins), "--editable", str(ROOT)]):
        sys.exit("The installation failed; pip's messages above say why.")
    if sys.dont_write_bytecode:  # otherwise Python compiles what it needs, once. Some files fail, which is harmless.
        subprocess.call([str(PYTHON), "-W", "ignore", "-m", "compileall", "-qq", "-j", "0", str(VENV)])
