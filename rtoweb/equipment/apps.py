from django.apps import AppConfig


class EquipmentConfig(AppConfig):
    name = "rtoweb.equipment"

    def ready(self) -> None:
        from rtoweb.equipment.health import HEALTH
        from rtoweb.periods.signals import period_reconciled

        period_reconciled.connect(HEALTH.follow)
