"""Writes the audit log. An entry about a record is stored in the transaction that changes the record."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from celery import current_task
from django.db.models import Model
from django.http import HttpRequest

from rtoweb.core.accounts.models import User
from rtoweb.core.audit.changes import Change, changes_between, state_of, storable
from rtoweb.core.audit.models import Entry
from rtoweb.core.audit.watched import WATCHED, Watch
from rtoweb.core.common.middleware import current_request

ADDED, CHANGED, DELETED = range(3)


def log(what: str, plant: str = "", changes: Sequence[Change] = (), user: object = "") -> None:
    """Adds an entry to the audit log. `user` is named if nobody is signed in."""
    if request := current_request.get():
        request.is_audited = True
        origin = origin_of(request)
    else:
        origin = {"user": "", "via": "worker" if current_task else "command line"}
    origin["user"] = origin["user"] or str(user)
    Entry.objects.create(what=storable(what), plant=plant, changes=list(changes), **origin)


def origin_of(request: HttpRequest) -> dict[str, str]:
    token, match = getattr(request.user, "token", None), request.resolver_match
    path = request.path.replace(match.kwargs["key"], "…") if "key" in match.kwargs else request.path  # of a link
    via = f"token {token}" if token else "page"
    return {"user": request.user.get_username(), "via": via, "request": storable(f"{request.method} {path}")}


def update(record: Model, **fields: Any) -> None:
    """Changes a record that `save` will not, and logs that. A query's own `update` sends no signal."""
    rows = type(record).objects.filter(pk=record.pk)
    rows.update(**fields)
    _log_record(CHANGED, record, rows.get())


def before_save(instance: Model, raw: bool, **_: Any) -> None:
    if not raw and not instance._state.adding and _is_logged(instance):
        instance.as_stored = type(instance).objects.filter(pk=instance.pk).first()


def after_save(instance: Model, raw: bool, created: bool, **_: Any) -> None:
    if raw or not _is_logged(instance):
        return
    replaces = _watch(instance).replaces
    before = instance.__dict__.pop("as_stored", None) or (replaces(instance) if replaces else None)
    _log_record(ADDED if created else CHANGED, before, instance)
    if isinstance(instance, User):
        _log_access(before, instance)


def before_delete(instance: Model, origin: object, **_: Any) -> None:
    """Logs a deletion. That of old uploads is left out: they are cleared away in bulk, which is nobody's decision."""
    if _is_logged(instance) and (origin is instance or _watch(instance).author):
        _log_record(DELETED, instance, None)


def signed_in(user: User, **_: Any) -> None:
    log("Signed in", user=user)


def sign_in_failed(credentials: dict[str, Any], **_: Any) -> None:
    """Logs a failed sign-in, naming only a user who exists.

    A name that is nobody's may be a password in the wrong field.
    """
    if known := User.objects.filter(username=credentials.get("username")).first():
        log("Was refused at sign-in", user=known)


def link_issued(user: User, **_: Any) -> None:
    log(f"Made a sign-in link for {user}")


def _watch(record: Model) -> Watch:
    return WATCHED[record._meta.label]


def _is_logged(record: Model) -> bool:
    watch = _watch(record)
    if watch.unless and getattr(record, watch.unless):
        return False
    return bool(current_request.get() or watch.always or watch.author)


def _log_record(event: int, before: Any, after: Any) -> None:
    record = after or before
    watch = _watch(record)
    changes = changes_between(state_of(before, watch.fields), state_of(after, watch.fields))
    if changes or (event != CHANGED and (watch.replaces or not watch.fields)):
        plant = attrgetter(watch.plant)(record) if watch.plant else ""
        author = getattr(record, watch.author) if watch.author and event != DELETED else ""
        log(f"{watch.verbs[event]} {watch.title.format(record)}", plant, changes, author)


def _log_access(before: User | None, after: User) -> None:
    """Logs a change of access. A role on a plant belongs in that plant's log, and a password in none."""
    old, new = before.plant_roles if before else {}, after.plant_roles
    for slug in sorted(old.keys() | new.keys()):
        if old.get(slug) != new.get(slug):
            log(f"Changed the role of {after}", slug, [Change(field="role", before=old.get(slug), after=new.get(slug))])
    if before and before.password != after.password:
        log(f"Set the password of {after}")
