from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from modelsvc import Finding, Optimization, Reconciliation, Scenario, Settings
from modelsvc.economics import Changes
from modelsvc.estimation import Memory
from modelsvc.plant import METHODS
from modelsvc.solvers import SOLVERS
from rtoweb.core.common.api import record_field
from rtoweb.solving.runs.models import Run
from rtoweb.solving.runs.what_ifs import read_changes


class StartSerializer(serializers.Serializer):
    measurement_set = serializers.IntegerField(min_value=1, max_value=2**63 - 1)
    scenario = serializers.CharField(
        required=False, allow_null=True, allow_blank=True, help_text="Without one, the run only reconciles"
    )
    solver = serializers.ChoiceField(SOLVERS, required=False, help_text="By default both, and the better is kept")
    method = serializers.ChoiceField(METHODS, required=False, help_text="By default the plant's own")
    settings = record_field(Settings, required=False, help_text="Those left out keep the plant's own values")
    changes = record_field(
        Changes, required=False, allow_null=True, help_text="Make it a what-if run, which cannot be published"
    )

    def validate_changes(self, given: object) -> Changes | None:
        return None if given is None else read_changes(given)

    def validate_settings(self, given: object) -> object:
        if not isinstance(given, dict):
            raise serializers.ValidationError('Give an object, such as {"alpha": 0.01}.')
        return given

    def validate(self, asked: dict) -> dict:
        settings = asked.setdefault("settings", {})
        if "method" in asked and settings.setdefault("method", asked["method"]) != asked["method"]:
            raise serializers.ValidationError({"method": "The settings name another method."})
        return asked


class RunSummarySerializer(serializers.ModelSerializer):
    status = serializers.ChoiceField(Run.STATUSES)
    plant = serializers.SlugField(source="plant.slug")
    revision = serializers.IntegerField(source="revision.number")
    simulated = serializers.BooleanField(source="measurement_set.simulated")
    scenario = serializers.CharField(source="scenario_name", allow_blank=True)
    created_at = serializers.DateTimeField(source="job.created_at")
    finished_at = serializers.DateTimeField(source="job.finished_at", allow_null=True)
    findings = serializers.ListField(
        child=record_field(Finding), source="request_findings", help_text="About the request. Each result has its own"
    )

    class Meta:
        model = Run
        fields = [
            *["id", "status", "plant", "revision", "measurement_set"],
            *["simulated", "experiment", "scenario", "created_at", "finished_at", "what_if", "findings"],
        ]


class CarriedFromSerializer(serializers.Serializer):
    """With the same readings and settings, `modelsvc.reconcile` repeats the run from these."""

    measurement_set = serializers.IntegerField(source="previous.measurement_set_id")
    memory = record_field(Memory, source="previous.data.memory", allow_null=True)
    restarted = serializers.ListField(child=serializers.CharField(), help_text="Parameters that were cleaned since")


class RunSerializer(RunSummarySerializer):
    stage = serializers.CharField(source="job.stage", allow_blank=True)
    progress = serializers.FloatField(source="job.progress")
    error = serializers.CharField(source="job.error", allow_blank=True, help_text="Why it crashed")
    reason = serializers.CharField(allow_null=True, help_text="Why it was skipped")
    carried_from = serializers.SerializerMethodField(help_text="What the parameters that drift were carried on from")
    settings = record_field(Settings)
    scenario_values = record_field(Scenario, allow_null=True)
    changes = record_field(Changes, source="changes_data", allow_null=True)
    reconciliation = record_field(Reconciliation, source="estimate.data", allow_null=True)
    optimization = record_field(Optimization, source="optimization_data", allow_null=True)

    class Meta:
        model = Run
        fields = [
            *RunSummarySerializer.Meta.fields,
            *["stage", "progress", "error", "version", "settings", "scenario_values", "reconciliation", "optimization"],
            *["reason", "carried_from", "changes"],
        ]

    @extend_schema_field(CarriedFromSerializer(allow_null=True))
    def get_carried_from(self, run: Run) -> dict | None:
        return CarriedFromSerializer(run.estimate).data if run.estimate and run.estimate.previous_id else None
