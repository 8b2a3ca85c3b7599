"""The stages between a file and an Export: cells, layout, numbers and times."""
