"""Where links may go. Whoever runs the site decides that, in RTOWEB_LINK_HOSTS and RTOWEB_LINK_FOLDER."""

from contextlib import suppress
from pathlib import Path

from django.conf import settings

from modelsvc.findings import refusal
from rtoweb.core.common.reach import Reach

_HOSTS = Reach("link", "LINK_HOSTS", "Give them in their own fields.")
check_host, check_url = _HOSTS.check_host, _HOSTS.check_url


def allowed_path(path: str | Path, field: str = "folder") -> Path:
    """The real place of a folder or file, which is given from RTOWEB_LINK_FOLDER or in full, and must lie under it.

    Symbolic links are followed first, so check each file before it is read.
    """
    if not settings.LINK_FOLDER:
        next_step = "Whoever runs this site can set RTOWEB_LINK_FOLDER."
        raise refusal("link-folder", "Links may read no folder.", next_step, subject=field)
    root = Path(settings.LINK_FOLDER).expanduser().resolve()
    with suppress(OSError, RuntimeError, ValueError):
        if (found := (root / path).resolve()).is_relative_to(root):
            return found
    message = f"{str(path)[:200]} is not under the folder that links may read."
    raise refusal("link-folder", message, "Name a place under RTOWEB_LINK_FOLDER.", subject=field)
