from functools import partial

from modelsvc.economics import price_ranges
from rtoweb.core.jobs.kinds import handles
from rtoweb.core.jobs.runner import Attempt
from rtoweb.planning.what_if.models import Ranging


@handles(Ranging, bulk=True)  # it takes several solves, and must not hold up the next trial
def find_ranges(attempt: Attempt, ranging: Ranging) -> None:
    run, report = ranging.run, partial(attempt.report, "Ranging the prices")
    found = price_ranges(run.revision.model, run.whole_scenario, run.optimization, run.estimate.result, report)
    with attempt.finishing():
        Ranging.objects.filter(pk=ranging.pk).update(data=found.model_dump(mode="json"))
