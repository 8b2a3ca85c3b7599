from rest_framework import serializers

from modelsvc.findings import Finding
from rtoweb.common.api import record_field
from rtoweb.measurements.models import MeasurementSet


class ImportedSerializer(serializers.Serializer):
    measurement_sets = serializers.ListField(child=serializers.IntegerField(), help_text="Oldest first")
    findings = serializers.ListField(child=record_field(Finding))


class MeasurementSetSerializer(serializers.ModelSerializer):
    readings = serializers.DictField(child=serializers.FloatField())

    class Meta:
        model = MeasurementSet
        fields = ["id", "time", "simulated", "readings"]
