from typing import Any

from django.conf import settings
from rest_framework import serializers

from rtoweb.setpoints.models import Publication


class PublishSerializer(serializers.Serializer):
    valid_hours = serializers.FloatField(default=settings.SETPOINT_HOURS, **settings.SETPOINT_HOURS_RANGE)
    note = serializers.CharField(max_length=500, allow_blank=True, default="")


class PublishedValueSerializer(serializers.Serializer):
    value = serializers.FloatField()
    unit = serializers.CharField(allow_blank=True)


class SetpointsSerializer(serializers.Serializer):
    status = serializers.ChoiceField(["current", "expired", "withdrawn", "none"])
    run = serializers.IntegerField(source="run_id", allow_null=True)
    measured_at = serializers.DateTimeField(allow_null=True, help_text="Also null for readings without a time")
    published_at = serializers.DateTimeField(allow_null=True)
    valid_until = serializers.DateTimeField(allow_null=True)
    simulated = serializers.BooleanField(allow_null=True, help_text="Whether they rest on simulated readings")
    setpoints = serializers.DictField(child=PublishedValueSerializer(), help_text="Empty unless the status is current")


def setpoints_json(publication: Publication | None) -> dict[str, Any]:
    data = dict(SetpointsSerializer(publication or {"status": "none", "setpoints": {}}).data)
    return data if data["status"] == "current" else {**data, "setpoints": {}}
