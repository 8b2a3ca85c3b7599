from rtoweb.jobs.kinds import handles
from rtoweb.jobs.runner import Attempt
from rtoweb.periods import analyses, work
from rtoweb.periods.models import Analysis, Lane, Period


@handles(Period.JOB_KIND, bulk=True)
def reconcile_period(attempt: Attempt) -> None:
    # A job that was cancelled may have lost its lane to a resumed one.
    if lane := Lane.objects.select_related("period").filter(job_id=attempt.job_id).first():
        if lane.period.planned:
            work.take_turn(attempt, lane)
        else:
            work.plan(attempt, lane.period)


@handles(Analysis.JOB_KIND, bulk=True)
def analyse(attempt: Attempt) -> None:
    analyses.answer(attempt, Analysis.objects.get(job_id=attempt.job_id))
