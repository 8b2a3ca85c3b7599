from typing import Any

from django.conf import settings
from rest_framework import serializers

from modelsvc.findings import Finding
from rtoweb.control.setpoints.models import Publication
from rtoweb.core.common.api import record_field


class NoteSerializer(serializers.Serializer):
    note = serializers.CharField(max_length=500, allow_blank=True, default="", help_text="Why, for the record")


class PublishSerializer(NoteSerializer):
    valid_hours = serializers.FloatField(default=settings.SETPOINT_HOURS, **settings.SETPOINT_HOURS_RANGE)
    strict = serializers.BooleanField(default=False, help_text="Refuse a run with serious warnings too")


class PublishedValueSerializer(serializers.Serializer):
    value = serializers.FloatField()
    unit = serializers.CharField(allow_blank=True)


class ReadValueSerializer(PublishedValueSerializer):
    bias = serializers.FloatField(help_text="The part of the value that is the instrument's known error")
    slope = serializers.FloatField(help_text="How far the reading moves for each unit of the setpoint")


class SetpointsSerializer(serializers.Serializer):
    status = serializers.ChoiceField([*Publication.STATUSES, "none"])
    publication = serializers.IntegerField(source="pk", allow_null=True, help_text="The id to acknowledge")
    run = serializers.IntegerField(source="run_id", allow_null=True)
    measured_at = serializers.DateTimeField(allow_null=True, help_text="Also null for readings without a time")
    published_at = serializers.DateTimeField(allow_null=True)
    valid_until = serializers.DateTimeField(allow_null=True)
    simulated = serializers.BooleanField(allow_null=True, help_text="Whether they rest on simulated readings")
    trial = serializers.BooleanField(required=False, help_text="Whether they are a trial move, made to learn")
    setpoints = serializers.DictField(child=PublishedValueSerializer(), help_text="Empty unless the status is current")
    fixed = serializers.DictField(
        child=PublishedValueSerializer(), required=False, help_text="Not to be written: these are taken to stay here"
    )
    as_read = serializers.DictField(
        child=serializers.DictField(child=ReadValueSerializer()),
        required=False,
        help_text="By setpoint and then by tag: what each instrument whose bias is known would read, in its own unit",
    )
    warnings = serializers.ListField(child=record_field(Finding), help_text="The run's, as they were published")


_ONLY_IF_CURRENT = ("fixed", "as_read")
_SETPOINTS = SetpointsSerializer()  # building its fields costs more than the rest of a pull


def setpoints_json(publication: Publication | None, is_replaced: bool = False) -> dict[str, Any]:
    data = _SETPOINTS.to_representation(publication or {"status": "none", "setpoints": {}, "warnings": []})
    if is_replaced:
        data["status"] = "replaced"
    if data["status"] == "current":
        return data
    return {name: value for name, value in data.items() if name not in _ONLY_IF_CURRENT} | {"setpoints": {}}


class AcknowledgeSerializer(NoteSerializer):
    publication = serializers.IntegerField(min_value=1, max_value=2**63 - 1)
    applied = serializers.DictField(
        child=serializers.FloatField(), help_text="The values that were set, in the published units. Empty if none"
    )
    applied_at = serializers.DateTimeField(required=False, help_text="By default now. Without an offset, in UTC")


class AcknowledgementSerializer(serializers.Serializer):
    publication = serializers.IntegerField(source="publication_id")
    applied = serializers.DictField(child=serializers.FloatField())
    in_full = serializers.BooleanField()
    applied_at = serializers.DateTimeField()
    note = serializers.CharField(allow_blank=True)
    sent_by = serializers.CharField()


class PublicationSerializer(SetpointsSerializer):
    status = serializers.ChoiceField([*Publication.STATUSES, "replaced"], source="fate")
    setpoints = None
    published = serializers.DictField(
        source="setpoints", child=PublishedValueSerializer(), help_text="For the record, not to be applied"
    )
    scenario = serializers.CharField(source="run.scenario_name")
    published_by = serializers.CharField(help_text="If automatic, who set the cycle to publish")
    automatic = serializers.BooleanField()
    note = serializers.CharField(allow_blank=True)
    withdrawn_by = serializers.CharField(allow_null=True)
    withdrawn_at = serializers.DateTimeField(allow_null=True)
    withdrawal_note = serializers.CharField(allow_blank=True)
    acknowledgements = AcknowledgementSerializer(many=True)
    predicted_gain = serializers.FloatField(allow_null=True)
    predicted_gain_sigma = serializers.FloatField(allow_null=True)
    achieved_gain = serializers.FloatField(allow_null=True)
    achieved_gain_sigma = serializers.FloatField(allow_null=True)
    gain_unit = serializers.CharField(allow_blank=True)
