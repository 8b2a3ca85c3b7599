"""What webhooks are told of setpoints."""

from typing import Any

from rtoweb.control.setpoints.models import Publication


def publication_data(publication_id: int) -> dict[str, Any]:
    """As a client would pull them at this moment. Once there are newer ones, these are `replaced` and empty."""
    from rtoweb.control.setpoints.serializers import setpoints_json  # a worker needs no REST otherwise

    publication = Publication.objects.get(pk=publication_id)
    if Publication.objects.filter(plant=publication.plant_id, pk__gt=publication_id).exists():
        return setpoints_json(publication) | {"status": "replaced", "setpoints": {}}
    return setpoints_json(publication)
