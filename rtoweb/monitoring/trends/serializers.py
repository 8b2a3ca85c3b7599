from rest_framework import serializers

from modelsvc.plant import Range
from rtoweb.core.common.api import record_field
from rtoweb.monitoring.trends.services import POINTS, USUAL_DAYS

MOST_POINTS = 10_000  # a year of hours fits


class TrendFilterSerializer(serializers.Serializer):
    name = serializers.CharField(help_text="Of a key figure or a variable")
    start = serializers.DateTimeField(required=False, help_text="By default `days` before the end")
    end = serializers.DateTimeField(required=False, help_text="Not included. By default just after the newest result")
    days = serializers.IntegerField(min_value=1, max_value=3660, default=USUAL_DAYS)
    points = serializers.IntegerField(min_value=4, max_value=MOST_POINTS, default=POINTS, help_text="The most to give")


class TrendPointSerializer(serializers.Serializer):
    time = serializers.DateTimeField()
    measurement_set = serializers.IntegerField()
    value = serializers.FloatField()
    sigma = serializers.FloatField(allow_null=True)
    low = serializers.FloatField(allow_null=True, help_text="Of the 95% interval. If thinned, the lowest nearby")
    high = serializers.FloatField(allow_null=True)
    after_gap = serializers.BooleanField(help_text="No line should lead to this point")


class TrendSerializer(serializers.Serializer):
    name = serializers.CharField()
    description = serializers.CharField()
    unit = serializers.CharField(allow_blank=True)
    target = record_field(Range, allow_null=True)
    simulated = serializers.BooleanField()
    thinned = serializers.BooleanField(help_text="Only the lowest and highest value of each slot of time are given")
    pending = serializers.IntegerField(help_text="Sets that a worker has still to add")
    points = TrendPointSerializer(many=True)
