"""A short life of a small plant, which leaves a row in every table."""

from datetime import UTC, datetime, timedelta

from django.test import override_settings

from modelsvc.economics import Changes
from rtoweb.control.cycle.services import save_policy, start_cycle
from rtoweb.control.setpoints.feedback import acknowledge
from rtoweb.control.setpoints.services import newest_publication
from rtoweb.core.accounts.roles import Role
from rtoweb.core.accounts.services import issue_token, set_user
from rtoweb.core.common.limits import spend
from rtoweb.core.plants.services import create_plant
from rtoweb.core.webhooks.services import add_webhook
from rtoweb.inputs.links.kinds.opcua.identity import own_credentials
from rtoweb.inputs.links.services import save_link
from rtoweb.inputs.maintenance.services import adjust
from rtoweb.inputs.measurements.choices import Choices
from rtoweb.inputs.measurements.services import import_readings, push_readings
from rtoweb.inputs.measurements.uploads import receive
from rtoweb.modelling.analyses.services import start_analysis
from rtoweb.modelling.editor.checks import start_check
from rtoweb.monitoring.equipment.services import record_cleaning
from rtoweb.monitoring.placement.services import ask_advice
from rtoweb.monitoring.watching.services import save_watcher
from rtoweb.planning.studies.services import start_study
from rtoweb.planning.what_if.services import start_ranging, start_trial
from rtoweb.solving.accounting.mail import save_mailings
from rtoweb.solving.accounting.services import make_balance, period_of
from rtoweb.solving.periods.services import start_period
from rtoweb.testing.jobs import work_off
from rtoweb.testing.steps import solve
from tests.rtoweb.support import COLUMN, HEADER

START, HOUR, MINUTE = datetime(2025, 3, 1, tzinfo=UTC), timedelta(hours=1), timedelta(minutes=1)
SETS = 10
HISTORIAN = "historian.invalid"  # its link and its webhook are stored, and never run
TAGS = HEADER.strip().split(",")[1:]


def use_everything(renamed=str):
    """`renamed` changes the plant file, and every name that is passed on beside it."""
    user = set_user("engineer", Role.ENGINEER)
    issue_token(user, "Control system")
    spend("solves", user.pk)
    text = COLUMN.replace("sigma: 1}", "sigma: 1, steady_within: 8}", 1) + "status_tags: {FC-HI: {unit: t/h}}\n"
    plant = create_plant(user, renamed(text).encode())
    header, tags, summer = renamed(HEADER), list(map(renamed, TAGS)), renamed("summer")
    issue_token(set_user("day-shift", Role.TECHNICIAN, plant), "Reader", plant, read_only=True, days=3650)
    start_check(user, plant)
    with override_settings(WEBHOOK_HOSTS=[HISTORIAN]):
        add_webhook(user, plant, f"https://{HISTORIAN}/events", name=summer)

    history = header + "".join(_line(START + hour * HOUR, _values(hour, 100, bias=15)) for hour in range(SETS))
    receive(user, plant, history.encode(), "simulated.csv", Choices(), source_name="simulator", confirmed=True)
    end = START + SETS * HOUR
    start_period(user, plant, START, end)
    start_analysis(user, plant, "model-check", START, end)
    work_off()

    optimum = solve(plant, summer, "ipopt")
    ask_advice(user, plant, optimum.estimate, "bottoms")
    axis = {"kind": "price", "name": "tops", "start": 60, "stop": 100, "points": 2}
    start_study(user, plant, "sweep", {"scenario": summer, "axes": [axis]})
    start_ranging(user, optimum).cancel(user)  # its solves would only cost time
    start_trial(user, optimum.estimate, plant.scenarios.get(name=summer), Changes(setpoints={"feed": 90}))
    adjust(user, plant.tags.get(name=tags[2]), "recalibration", start=end - MINUTE, end=end)
    record_cleaning(user, plant, "split", START)
    with override_settings(MAIL_DOMAINS=[HISTORIAN]):
        save_mailings(user, plant, {"week": f"planning@{HISTORIAN}"})
    work_off()

    steady = [(end + 5 * k * MINUTE, _values(k, 100)) for k in range(13)]
    push_readings(user, plant, [(tag, t, v) for t, row in steady for tag, v in zip(tags, row, strict=True)], True)
    addresses = {tag: f"ns=2;s={tag}" for tag in (tags[0], "FC-HI")}
    with override_settings(LINK_HOSTS=[HISTORIAN]):
        settings = {"kind": "opc-ua", "url": f"opc.tcp://{HISTORIAN}", "user": "reader", "password": "of the reader"}
        save_link(user, plant, settings | {"name": summer, "tags": addresses, "backfill": "1h"})
    own_credentials()
    save_watcher(user, plant)
    push_readings(user, plant, [("FC-HI", steady[-1][0], 110)], True)
    operator_tags = {"feed": {"high": "FC-HI"}}
    save_policy(
        user, plant, {"scenario": summer, "mode": "automatic", "simulation": True, "operator_tags": operator_tags}
    )
    start_cycle(user, plant)
    work_off()
    move = newest_publication(plant)
    assert move, plant.cycles.get().sentence
    feed = move.setpoints["feed"]["value"]
    acknowledge(user, plant, move.pk, {"feed": feed}, applied_at=end + 2 * HOUR)
    import_readings(user, plant, (header + _line(end + 3 * HOUR, _values(0, feed))).encode(), "simulated.csv")
    solve(plant, summer, "ipopt")
    make_balance(user, plant, period_of(plant))
    work_off()


def _values(step, feed, bias=0):
    ripple = 0.3 * (-1) ** step  # or the readings would count as frozen
    return [feed + ripple, feed - ripple, feed + bias + ripple, 0.6 * feed + ripple, 0.6 * feed - ripple, 350 + ripple]


def _line(time, values):
    return ",".join([time.isoformat(), *(f"{value:.2f}" for value in values)]) + "\n"
