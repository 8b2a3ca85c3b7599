from django.apps import AppConfig
from django.db.models.signals import post_save


class SetpointsConfig(AppConfig):
    name = "rtoweb.control.setpoints"

    def ready(self) -> None:
        from rtoweb.control.setpoints.announcing import publication_data
        from rtoweb.control.setpoints.track_record import record_achievement
        from rtoweb.core.webhooks.events import DATA, Event

        post_save.connect(record_achievement, sender="runs.Estimate")
        DATA[Event.SETPOINTS_PUBLISHED] = DATA[Event.SETPOINTS_WITHDRAWN] = publication_data
