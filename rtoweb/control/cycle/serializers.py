import math
from typing import Any

from rest_framework import serializers

from rtoweb.control.cycle.checks import Check
from rtoweb.control.cycle.models import Cycle, Policy
from rtoweb.control.cycle.operator_tags import ROLES
from rtoweb.control.cycle.services import SETTINGS
from rtoweb.core.common.api import record_field


class ParameterRangeSerializer(serializers.Serializer):
    min = serializers.FloatField(required=False)
    max = serializers.FloatField(required=False)


class OperatorTagsSerializer(serializers.Serializer):
    available = serializers.CharField(required=False, help_text="A status tag: 1 if the setpoint may be moved, else 0")
    low = serializers.CharField(required=False, help_text="A status tag that holds the operator's low limit")
    high = serializers.CharField(required=False, help_text="A status tag that holds the operator's high limit")


class CycleSettingsSerializer(serializers.ModelSerializer):
    version = serializers.IntegerField(
        source="pk", required=False, help_text="Send it back to be refused if someone has saved since"
    )
    scenario = serializers.CharField(required=False, help_text="Needed the first time")
    saved_by = serializers.CharField(read_only=True)
    move_limits = serializers.DictField(
        child=serializers.FloatField(), required=False, help_text="The most per cycle, in each setpoint's unit"
    )
    parameter_ranges = serializers.DictField(child=ParameterRangeSerializer(), required=False)
    operator_tags = serializers.DictField(child=OperatorTagsSerializer(), required=False, help_text="By setpoint")

    class Meta:
        model = Policy
        fields = ["version", *SETTINGS, "saved_by", "saved_at"]

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        """Refuses unknown fields, since a mistyped safeguard must not be ignored."""
        faults = dict.fromkeys(self.initial_data.keys() - self.fields.keys(), "There is no such setting.")
        faults |= {name: "It must be a number." for name, v in values.items() if isinstance(v, float) and math.isnan(v)}
        for name, given in self.initial_data["parameter_ranges"].items() if values.get("parameter_ranges") else ():
            if given.keys() - {"min", "max"}:
                faults[f"parameter_ranges.{name}"] = "A range has only min and max."
        for name, given in self.initial_data["operator_tags"].items() if values.get("operator_tags") else ():
            if given.keys() - set(ROLES):
                faults[f"operator_tags.{name}"] = "A setpoint has only the tags available, low and high."
        if faults:
            raise serializers.ValidationError(faults)
        return values


class CycleSerializer(serializers.ModelSerializer):
    status = serializers.ChoiceField(Cycle.STATUSES)
    sentence = serializers.CharField(help_text="What it did, or why it held back")
    stopped_by = serializers.CharField(source="stopped_by.gate", allow_null=True, help_text="The gate that did")
    checks = serializers.ListField(source="checks_data", child=record_field(Check))
    trial = serializers.BooleanField(source="is_trial", help_text="Whether its move is a trial, made to learn")
    settings_version = serializers.IntegerField(source="policy_id")
    created_at = serializers.DateTimeField(source="job.created_at")
    finished_at = serializers.DateTimeField(source="job.finished_at", allow_null=True)

    class Meta:
        model = Cycle
        fields = [
            *["id", "status", "sentence", "stopped_by", "checks", "window_start", "simulated", "run", "publication"],
            *["trial", "trial_loss", "scheduled", "settings_version", "created_at", "finished_at"],
        ]
