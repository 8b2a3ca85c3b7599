"""The manual, rendered from its Markdown files, for a network that has no internet."""
