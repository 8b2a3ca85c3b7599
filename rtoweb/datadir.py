"""The folder that holds all embedded state."""

import os
import secrets
from pathlib import Path
from urllib.parse import urljoin

from filelock import FileLock
from platformdirs import user_data_path


def data_dir() -> Path:
    """RTOWEB_DATA_DIR, else `data` in a checkout, else the user's application data. Created if need be."""
    root = Path(__file__).resolve().parent.parent
    default = root / "data" if (root / "manage.py").exists() else user_data_path("rtoweb", appauthor=False)
    folder = Path(os.environ.get("RTOWEB_DATA_DIR") or default).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key() -> str:
    path = data_dir() / "secret-key"
    with FileLock(path.with_suffix(".lock")):
        path.touch(mode=0o600)
        if not path.read_text():
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text()


def remember_address(url: str) -> None:
    (data_dir() / "address").write_text(url)


def address() -> str:
    """Where users reach the server: RTOWEB_URL, else where it last listened."""
    path = data_dir() / "address"
    return os.environ.get("RTOWEB_URL", "").strip().rstrip("/") or (
        path.read_text() if path.exists() else "http://127.0.0.1:8000"
    )


def link(path: str) -> str:
    """The whole address of a path from `reverse`, for use outside the browser."""
    return urljoin(address(), path)
