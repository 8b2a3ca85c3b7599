"""Kombu's transport through a folder, made safe against processes that meet in it or are killed."""

import logging
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from kombu.transport import filesystem
from kombu.utils.json import dumps

log = logging.getLogger(__name__)

STALE_SECONDS = 10  # a health check waits for one


class Channel(filesystem.Channel):
    def _put(self, queue: str, payload: dict[str, Any], **_: Any) -> None:  # type: ignore[override]
        """A message gets its name once it is whole, so that no reader takes half of one."""
        name = f"{time.time_ns()}_{uuid.uuid4()}"
        draft = Path(self.data_folder_out, f"{name}.draft")
        draft.write_text(dumps(payload), encoding="utf-8")
        draft.replace(draft.with_name(f"{name}.{queue}.msg"))

    def _get(self, queue: str, timeout: float | None = None) -> dict[str, Any]:
        while True:  # until there is a message, or Kombu says that there is none
            with suppress(ValueError, LookupError, TypeError):
                message = super()._get(queue)
                if "body" in message and message["properties"]["delivery_tag"]:
                    return message
            log.warning("A damaged message in the queue %s was dropped. A job that waits is sent again.", queue)

    def get_table(self, exchange: str) -> list[Any]:
        with self._alone():
            return super().get_table(exchange)

    def _queue_bind(self, *binding: Any) -> None:
        with self._alone():
            super()._queue_bind(*binding)

    def _delete(self, *binding: Any, **options: Any) -> None:
        """Ends a health check. The questions and answers that nobody has fetched go with it."""
        with self._alone():
            super()._delete(*binding, **options)
        for path in Path(self.data_folder_out).glob("*.pidbox.msg"):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > STALE_SECONDS:
                    path.unlink()

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Kombu creates a table of queues before it locks and fills it, and dies of reading an empty one."""
        with FileLock(f"{self.control_folder}.lock", is_singleton=True):
            for table in self.control_folder.glob("*.exchange"):
                if not table.stat().st_size:  # its writer was killed
                    table.unlink()
            yield


class Transport(filesystem.Transport):
    Channel = Channel


def forget(options: dict[str, Any]) -> None:
    """Empties the folders of these transport options, or each health check would write to an earlier run's workers."""
    for folder in (options["data_folder_in"], options["control_folder"]):
        for path in Path(folder).glob("*"):
            path.unlink(missing_ok=True)
