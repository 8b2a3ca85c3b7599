"""The model check: the model's outputs beside the plant's readings."""
