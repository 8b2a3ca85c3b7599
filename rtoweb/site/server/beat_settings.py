"""Beat only sends the names of tasks. Without the apps it loads no engine, and takes a third of the memory."""

from rtoweb.settings import *  # noqa: F403

INSTALLED_APPS = []
