from django.apps import AppConfig


class TrendsConfig(AppConfig):
    name = "rtoweb.monitoring.trends"

    def ready(self) -> None:
        from rtoweb.monitoring.trends.packing import PACKING
        from rtoweb.solving.periods.signals import period_reconciled

        period_reconciled.connect(PACKING.follow)
