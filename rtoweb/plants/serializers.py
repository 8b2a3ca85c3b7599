from rest_framework import serializers

from rtoweb.common.api import UploadSerializer
from rtoweb.plants.models import Plant, Revision


class PlantSerializer(serializers.ModelSerializer):
    revision = serializers.IntegerField(source="revision.number")

    class Meta:
        model = Plant
        fields = ["slug", "name", "timezone", "revision"]


class RevisionSerializer(serializers.ModelSerializer):
    class Meta:
        model = Revision
        fields = ["number", "note", "created_at"]


class NoteSerializer(serializers.Serializer):
    note = serializers.CharField(max_length=200, allow_blank=True, default="")


class RevisionUploadSerializer(UploadSerializer, NoteSerializer):
    pass
