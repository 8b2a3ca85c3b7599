"""One e-mail for each finding that opens: to RTOWEB_FINDINGS_TO, or for an engineer's to RTOWEB_CHANGES_TO."""

import logging

from django.conf import settings
from django.urls import reverse

from rtoweb import datadir
from rtoweb.core.common.mail import MailRefused, send_mail
from rtoweb.core.common.templatetags.display import moment
from rtoweb.monitoring.worklist import wording
from rtoweb.monitoring.worklist.models import FaultFinding

log = logging.getLogger(__name__)


def send_due() -> None:
    """A worker claims each mail before it sends it, and gives it back if it was not sent, for whatever reason."""
    due = FaultFinding.objects.filter(mail_due=True, state__in=FaultFinding.OPEN)
    for finding in due.select_related("plant").order_by("id"):
        recipients = settings.FINDINGS_TO if finding.is_fault else settings.CHANGES_TO
        if not recipients or not due.filter(pk=finding.pk).update(mail_due=False):
            continue
        try:
            send_mail(*_message(finding), recipients)
        except Exception as error:
            FaultFinding.objects.filter(pk=finding.pk).update(mail_due=True)
            log.warning("The e-mail about finding %s waits: %s", finding.pk, error)
            if isinstance(error, OSError) and not isinstance(error, MailRefused):
                return  # the server is away, and each further mail would wait for it in vain
        else:
            finding.log("E-mail sent.")


def _message(finding: FaultFinding) -> tuple[str, str]:
    plant, cost = finding.plant, finding.consequence
    subject = f"{plant}: {finding}{' (simulated data)' if finding.simulated else ''}"
    paragraphs = [
        subject,
        f"{wording.how_wrong(finding)} Since {moment(finding.evidence.since, plant.timezone)}.",
        cost.summary if cost else "",
        wording.next_step(finding),
        datadir.link(reverse("finding", args=[plant.slug, finding.pk])),
    ]
    return subject, "\n\n".join(filter(None, paragraphs))
