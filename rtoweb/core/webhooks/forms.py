from django import forms
from django.http import QueryDict

from rtoweb.core.webhooks.events import LABELS
from rtoweb.core.webhooks.models import Webhook
from rtoweb.core.webhooks.services import LONGEST_CERTIFICATE, LONGEST_URL


class WebhookForm(forms.Form):
    name = forms.CharField(max_length=100, required=False, help_text="Such as Maintenance system")
    url = forms.CharField(
        label="Address",
        max_length=LONGEST_URL,
        widget=forms.TextInput({"autocomplete": "off", "inputmode": "url"}),
        help_text="https://HOST/PATH. The path is kept secret.",
    )
    events = forms.MultipleChoiceField(
        label="Tell it of",
        choices=list(LABELS.items()),
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one."},
    )
    certificate = forms.CharField(
        max_length=LONGEST_CERTIFICATE,
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text="The receiver's or its authority's, as PEM text. Empty trusts what the server trusts.",
    )

    def __init__(self, data: QueryDict | None, webhook: Webhook | None) -> None:
        kept = {name: getattr(webhook, name) for name in ("name", "events", "certificate")} if webhook else {}
        super().__init__(data, initial={"events": list(LABELS)} | kept, label_suffix="")
        if webhook:
            self.fields["url"].required = False
            self.fields["url"].help_text = f"Empty keeps the present one, at {webhook.receiver}."
