from rest_framework import serializers

from modelsvc.monitoring.placement import InstrumentAdvice
from rtoweb.common.api import record_field
from rtoweb.equipment.models import Advice, Cleaning
from rtoweb.equipment.results import Health
from rtoweb.worklist.serializers import ReviewJobSerializer, ReviewSerializer


class HealthReviewSerializer(ReviewSerializer):
    health = record_field(Health, source="done.data", allow_null=True)


class CleaningSerializer(serializers.ModelSerializer):
    time = serializers.DateTimeField(required=False, help_text="By default now")
    author = serializers.StringRelatedField()

    class Meta:
        model = Cleaning
        fields = ["id", "parameter", "time", "note", "author"]


class PlacementStartSerializer(serializers.Serializer):
    variable = serializers.CharField()
    measurement_set = serializers.IntegerField(
        required=False, min_value=1, max_value=2**63 - 1, help_text="By default the one that was last run"
    )


class PlacementSerializer(serializers.ModelSerializer):
    job = ReviewJobSerializer()
    measurement_set = serializers.IntegerField(source="estimate.measurement_set_id")
    simulated = serializers.BooleanField(source="estimate.measurement_set.simulated")
    advice = record_field(InstrumentAdvice, source="data", allow_null=True)

    class Meta:
        model = Advice
        fields = ["id", "job", "variable", "measurement_set", "simulated", "advice"]
