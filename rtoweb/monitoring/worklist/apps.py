from django.apps import AppConfig
from django.db.models.signals import post_save


class WorklistConfig(AppConfig):
    name = "rtoweb.monitoring.worklist"

    def ready(self) -> None:
        from rtoweb.core.plants.signals import calibration_accepted
        from rtoweb.core.webhooks.events import DATA, Event
        from rtoweb.inputs.maintenance.signals import adjustment_changed
        from rtoweb.monitoring.worklist.announcing import announce_finding, finding_data
        from rtoweb.monitoring.worklist.diagnosing import DIAGNOSIS
        from rtoweb.monitoring.worklist.services import follow_adjustment
        from rtoweb.solving.periods.signals import period_reconciled

        adjustment_changed.connect(follow_adjustment)
        calibration_accepted.connect(DIAGNOSIS.follow)
        period_reconciled.connect(DIAGNOSIS.follow)
        post_save.connect(announce_finding, sender="worklist.FaultFinding")
        DATA[Event.FINDING_OPENED] = finding_data
