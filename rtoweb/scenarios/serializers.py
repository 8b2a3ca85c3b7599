from rest_framework import serializers

from modelsvc.plant.schema import Scenario as ScenarioSpec
from rtoweb.common.api import record_field
from rtoweb.scenarios.models import Scenario


class ScenarioSerializer(serializers.ModelSerializer):
    values = record_field(ScenarioSpec)

    class Meta:
        model = Scenario
        fields = ["name", "version", "updated_at", "values"]


class PricesSerializer(serializers.Serializer):
    prices = serializers.DictField(child=serializers.FloatField(), help_text="Those left out stay as they are")
    version = serializers.IntegerField(help_text="The version that you read; 409 if it has changed since")
