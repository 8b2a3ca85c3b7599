from datetime import datetime

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from modelsvc.findings import Finding
from rtoweb.common.api import record_field
from rtoweb.measurements.models import MeasurementSet

MOST_PUSHED = 100_000


class ImportedSerializer(serializers.Serializer):
    measurement_sets = serializers.ListField(child=serializers.IntegerField(), help_text="Oldest first")
    findings = serializers.ListField(child=record_field(Finding))


@extend_schema_field({"type": ["number", "string", "null"]})
class ValueField(serializers.Field):
    def to_internal_value(self, data: object) -> float | str:
        if isinstance(data, bool) or not isinstance(data, int | float | str):
            raise serializers.ValidationError("A number, a status text or null is required.")
        return data


class ReadingSerializer(serializers.Serializer):
    tag = serializers.CharField(max_length=300)
    time = serializers.CharField(max_length=60, help_text="ISO 8601; without an offset, in the plant's zone")
    value = ValueField(allow_null=True, help_text="In the tag's unit. A status text or null is a missing reading")

    def validate_time(self, text: str) -> str:
        try:
            return datetime.fromisoformat(text).isoformat(timespec="microseconds")
        except ValueError:
            raise serializers.ValidationError(f'"{text}" is not a time such as 2026-03-01T12:00:00Z.') from None


class PushSerializer(serializers.Serializer):
    readings = ReadingSerializer(many=True, allow_empty=False, max_length=MOST_PUSHED)
    simulated = serializers.BooleanField(default=False)


class PushedSerializer(serializers.Serializer):
    new = serializers.IntegerField(help_text="How many readings the plant did not have")
    findings = serializers.ListField(child=record_field(Finding))


class MeasurementSetSerializer(serializers.ModelSerializer):
    readings = serializers.DictField(child=serializers.FloatField())

    class Meta:
        model = MeasurementSet
        fields = ["id", "time", "simulated", "readings"]
