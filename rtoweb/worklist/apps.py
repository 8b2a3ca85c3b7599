from django.apps import AppConfig


class WorklistConfig(AppConfig):
    name = "rtoweb.worklist"

    def ready(self) -> None:
        from rtoweb.maintenance.signals import adjustment_changed
        from rtoweb.periods.signals import period_reconciled
        from rtoweb.worklist.diagnosing import DIAGNOSIS
        from rtoweb.worklist.services import follow_adjustment

        adjustment_changed.connect(follow_adjustment)
        period_reconciled.connect(DIAGNOSIS.follow)
