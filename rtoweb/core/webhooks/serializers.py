from rest_framework import serializers

from rtoweb.core.webhooks.events import LABELS
from rtoweb.core.webhooks.models import Delivery
from rtoweb.core.webhooks.services import LONGEST_CERTIFICATE, LONGEST_URL


class WebhookSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    url = serializers.CharField(max_length=LONGEST_URL, write_only=True, help_text="On a host in RTOWEB_WEBHOOK_HOSTS")
    receiver = serializers.CharField(read_only=True, help_text="The address without its path, which is kept secret")
    name = serializers.CharField(max_length=100, required=False, allow_blank=True, help_text="By default the host")
    events = serializers.ListField(
        child=serializers.ChoiceField(list(LABELS)), required=False, min_length=1, help_text="By default all"
    )
    certificate = serializers.CharField(
        max_length=LONGEST_CERTIFICATE, required=False, allow_blank=True, help_text="PEM text to trust, for https"
    )
    enabled = serializers.BooleanField(required=False, help_text="False pauses the webhook")


class WebhookChangeSerializer(WebhookSerializer):
    url = serializers.CharField(max_length=LONGEST_URL, write_only=True, required=False)


class WebhookSecretSerializer(serializers.Serializer):
    secret = serializers.CharField(help_text="To verify signatures with. It is not shown again")


class NewWebhookSerializer(WebhookSerializer, WebhookSecretSerializer):
    pass


class DeliverySerializer(serializers.ModelSerializer):
    class Meta:
        model = Delivery
        fields = [
            *["message_id", "event", "created_at", "status"],
            *["attempts", "attempted_at", "http_status", "problem", "due_at"],
        ]
