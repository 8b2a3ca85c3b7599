from django.apps import AppConfig


class OverviewConfig(AppConfig):
    name = "rtoweb.site.overview"

    def ready(self) -> None:
        from rtoweb.monitoring.watching.state import ALWAYS_FRESH
        from rtoweb.site.overview.freshness import news_of
        from rtoweb.site.overview.profit import PROFIT
        from rtoweb.solving.periods.signals import period_reconciled

        ALWAYS_FRESH.update(home=news_of, overview=news_of)
        period_reconciled.connect(PROFIT.follow)
