"""Open a plant by path or by an example's name."""

from os import PathLike
from pathlib import Path

from modelsvc.examples import example_names, example_source
from modelsvc.findings import refusal
from modelsvc.plant.compile import parse_plant
from modelsvc.plant.document import MAX_BYTES
from modelsvc.plant.model import Plant


def load_plant(source: str | PathLike[str]) -> Plant:
    """Compile a plant file, or the example of that name. Raises InputError."""
    path = Path(source)
    try:
        if source in example_names() and not path.is_file():
            return parse_plant(example_source(str(source)))
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        examples = f"Give a plant file, or one of the examples: {', '.join(example_names())}."
        raise refusal("no-plant", f"{source} cannot be read: {error.strerror}.", examples) from None
    return parse_plant(content)
