"""The web application and the command line. Importing this package loads neither Django nor Celery."""

from importlib.metadata import version

__version__ = version("rtoweb")
