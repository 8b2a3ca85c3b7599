"""The web application and the command line. Importing this package loads neither Django nor Celery."""

# Stated here, as the metadata of an editable installation stays as it was when the clone is updated.
# Stored results name the version that made them, and another version does not reuse them.
__version__ = "0.2.0"
