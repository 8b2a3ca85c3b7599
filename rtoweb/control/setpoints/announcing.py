"""What webhooks are told of setpoints."""

from typing import Any

from rtoweb.control.setpoints.models import Publication


def publication_data(publication_id: int) -> dict[str, Any]:
    """As a client would pull them at this moment. Once there are newer ones, these are `replaced` and empty."""
    from rtoweb.control.setpoints.serializers import setpoints_json  # a worker needs no REST otherwise

    publication = Publication.objects.get(pk=publication_id)
    newer = Publication.objects.filter(plant=publication.plant_id, pk__gt=publication_id)
    return setpoints_json(publication, is_replaced=newer.exists())
