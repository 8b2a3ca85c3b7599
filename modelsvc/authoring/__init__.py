"""Writing and changing plant files for the user."""
