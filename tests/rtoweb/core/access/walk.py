"""An address for every route, and for each that changes something, who may use it and a request that does."""

from django.apps import apps

from rtoweb.core.accounts.models import Token, User
from rtoweb.core.jobs.models import Job
from rtoweb.planning.what_if.models import Ranging, Trial
from tests.rtoweb.addresses import PARAMETER, RECORDS, routes
from tests.rtoweb.snapshots.use import HISTORIAN, START
from tests.rtoweb.support import COLUMN, ONE_BIASED, upload

# Written out, not taken from the product's own table.
ADMINISTRATOR = {"administrator"}
SITE_ENGINEERS = ADMINISTRATOR | {"site engineer"}
ENGINEERS = SITE_ENGINEERS | {"engineer"}
PLANNERS = ENGINEERS | {"planner"}
TECHNICIANS = ENGINEERS | {"technician"}
WORKERS = PLANNERS | TECHNICIANS
MEMBERS = WORKERS | {"viewer"}
USERS = MEMBERS | {"stranger"}
ANYONE = USERS | {"nobody"}

PLANT, API = "plants/<slug:slug>/", "api/v1/"
LINK = f"{PLANT}links/<int:link_id>/"
WEBHOOK = f"{PLANT}webhooks/<int:webhook_id>/"

SCENARIO = {"name": "winter", "revision": 1, "objective": "prices", "price-name": "tops", "price-value": 90}

# Any other route is read by the plant's members.
READERS = {
    **dict.fromkeys(["sign-in/", "sign-in/<int:user_id>/<str:key>/", "healthz"], ANYONE),
    **dict.fromkeys(["sign-in/provider/", "sign-in/provider/return/"], ANYONE),
    **dict.fromkeys(["manual/", "manual/<path:file>"], ANYONE),
    **dict.fromkeys([f"{API}schema/", f"{API}docs/", f"{API}plant-schema/"], ANYONE),
    **dict.fromkeys(["", "account/", "add-plant/", "add-plant/streams.<str:extension>", f"{API}plants/"], USERS),
    **dict.fromkeys([f"{root}audit/{file}" for root in ("", API) for file in ("", "log.<str:extension>")], USERS),
    **dict.fromkeys([f"{PLANT}scenarios/{page}/" for page in ("new", "<int:scenario_id>", "prices")], PLANNERS),
    f"{PLANT}studies/<slug:kind>/": PLANNERS,
    f"{PLANT}instruments/<int:tag_id>/adjust/<slug:kind>/": TECHNICIANS,
    **dict.fromkeys([f"{PLANT}links/new/", f"{LINK}edit/", f"{PLANT}webhooks/new/", f"{WEBHOOK}edit/"], ENGINEERS),
    "users/<int:user_id>/": ADMINISTRATOR,
    "metrics": SITE_ENGINEERS,
}


def parameters(plant):
    records = RECORDS | {"cleaning_id": "equipment.Cleaning"}
    values = {name: apps.get_model(label).objects.latest("pk").pk for name, label in records.items()}
    return values | {
        "slug": plant.slug,
        "number": 1,
        "tag_id": plant.tags.filter(name__in=plant.revision.model.tags).latest("pk").pk,  # and not a status tag
        "kind": "sweep",
        "name": plant.scenarios.latest("pk").name,
        "extension": "csv",
        "example": "mixer",
        "key": "unknown",
        "file": "docs/operations.md",
        "user_id": User.objects.earliest("pk").pk,
        "token_id": Token.objects.earliest("pk").pk,
        "job_id": Job.objects.filter(kind__startswith="review-").latest("pk").pk,
    }


def every_address(plant):
    values = parameters(plant)

    def address(route):
        instrument = {"kind": "out-of-service", "tag_id": plant.tags.earliest("pk").pk}  # the last is a status tag
        own = values | (instrument if "/adjust/" in route else {})
        own |= {"key": Trial.objects.earliest("pk").key} if "/what-if/" in route else {}
        own |= {"run_id": Ranging.objects.earliest("pk").run_id} if "/price-ranges/" in route else {}
        path = "/" + PARAMETER.sub(lambda match: str(own[match[1]]), route)
        if route.endswith("/trend/"):
            return f"{path}?name=tops"
        if "comparison" in route:
            return f"{path}?run={values['run_id']}"
        return f"{path}?tag={plant.tags.latest('pk').name}" if "tag-history" in route else path

    return {route: address(route) for route in routes()}


def changes(plant):
    """{(method, route): (who, body)}. Each body is valid, so that nothing but the role stands in its way."""
    values, end = parameters(plant), START.replace(hour=4)
    span = {"start": START.isoformat(), "end": end.isoformat()}
    local = {"start": "2025-03-01T01:00", "end": "2025-03-01T05:00"}
    axis = {"kind": "price", "name": "tops", "start": 60, "stop": 100, "points": 2}
    priced = {"values": {"prices": {"tops": 1}}}
    revised = COLUMN.replace("max: 120", "max: 130")
    prices, tags = "variable,summer\ntops,90\n", "tag,sigma\nFI-1,2\n"
    policy = {"scenario": "summer", "mode": "advisory", "version": plant.policies.first().pk, "confidence": 95}
    policy |= dict.fromkeys(["interval_minutes", "window_minutes", "valid_hours", "most_flags"], 5)
    policy |= {"least_gain": 0, "margin_sigmas": 5}
    settings = plant.revision.model.spec.reconciliation.model_dump(exclude_none=True) | {"base": 1, "alpha": 0.01}
    repriced = {f"scenario-{values['scenario_id']}-{key}": 1 for key in ("version", "price-tops")}
    structures = {"scenario": "summer", **span, "candidates": [{"name": "Feed", "controlled": ["feed"]}]}
    folder = {"kind": "folder", "pattern": "*", "file_units": "file"}
    edited = {"url": f"opc.tcp://{HISTORIAN}", "security": "none", "forget_credentials": "on", "save": ""}
    webhook = {"url": f"https://{HISTORIAN}/other", "events": ["finding.opened"]}

    pages = {
        "": (USERS, {}),
        "healthz": (ANYONE, {}),
        "sign-in/": (ANYONE, {}),
        "sign-out/": (USERS, {}),
        "account/": (USERS, dict.fromkeys(["new_password1", "new_password2"], "reflux and reboil")),
        "account/units/": (USERS, {"flow": "klb/h"}),
        "account/tokens/": (USERS, {"name": "Script"}),
        "account/tokens/<int:token_id>/revoke/": (SITE_ENGINEERS, {}),  # it is the site engineer's
        "users/add/": (ADMINISTRATOR, {"name": "new"}),
        "users/<int:user_id>/": (ADMINISTRATOR, {"role": "viewer"}),
        "users/<int:user_id>/link/": (ADMINISTRATOR, {}),
        "add-plant/": (SITE_ENGINEERS, COLUMN),
        "examples/<slug:example>/add/": (SITE_ENGINEERS, {}),
        "examples/<slug:example>/copy/": (SITE_ENGINEERS, {}),
        PLANT: (MEMBERS, {}),
        f"{PLANT}people/": (ENGINEERS, {"name": "other", "role": "viewer"}),
        f"{PLANT}model/": (ENGINEERS, {"text": revised, "base": 1}),
        f"{PLANT}model/check/": (ENGINEERS, {"text": revised}),
        f"{PLANT}model/tags/": (ENGINEERS, {"base": 1, "0.sigma": 2}),
        f"{PLANT}model/tags/import/": (ENGINEERS, tags),
        f"{PLANT}model/settings/": (ENGINEERS, settings),
        f"{PLANT}model/revisions/": (ENGINEERS, revised),
        f"{PLANT}model/<int:number>/restore/": (ENGINEERS, {"base": 1}),
        "checks/<int:check_id>/cancel/": (ENGINEERS, {}),
        f"{PLANT}readings/": (WORKERS, ONE_BIASED),
        f"{PLANT}trends/": (ENGINEERS, {"tag": "FI-2", "steady_within": 3}),
        "uploads/<int:upload_id>/": (WORKERS, {"coverage": 50}),
        "uploads/<int:upload_id>/discard/": (WORKERS, {}),
        f"{PLANT}instruments/<int:tag_id>/adjust/<slug:kind>/": (TECHNICIANS, {}),
        f"{PLANT}sets/<int:set_id>/reconcile/": (WORKERS, {}),
        f"{PLANT}sets/<int:set_id>/optimize/": (PLANNERS, {}),
        f"{PLANT}sets/<int:set_id>/methods/cancel/": (WORKERS, {}),
        f"{PLANT}methods/": (WORKERS, {"alpha": 0.01, "method": "bayes"}),
        f"{PLANT}economics/<int:scenario_id>/": (PLANNERS, repriced),
        "runs/<int:run_id>/back-off/": (PLANNERS, {"confidence": 0.95}),
        f"{PLANT}what-if/start/": (PLANNERS, {"scenario": "summer", "version": 1, "fix.feed": 90}),
        f"{PLANT}what-if/<slug:key>/prices/": (PLANNERS, {}),
        f"{PLANT}what-if/<slug:key>/share/": (PLANNERS, {}),
        f"{PLANT}what-if/<slug:key>/save/": (PLANNERS, {"name": "tried"}),
        f"{PLANT}scenarios/new/": (PLANNERS, SCENARIO),
        f"{PLANT}scenarios/<int:scenario_id>/": (PLANNERS, SCENARIO | {"version": 1}),
        f"{PLANT}scenarios/<int:scenario_id>/delete/": (PLANNERS, {"version": 1}),
        f"{PLANT}scenarios/prices/": (PLANNERS, prices),
        f"{PLANT}studies/<slug:kind>/": (PLANNERS, {"scenario": "summer"} | {f"{k}-0": v for k, v in axis.items()}),
        f"{PLANT}periods/": (WORKERS, local | {"coverage": 50}),
        f"{PLANT}watching/": (ENGINEERS, {"average": "1h", "wait": "1min", "coverage": 50}),
        f"{PLANT}links/new/": (ENGINEERS, folder | {"save": ""}),
        f"{LINK}edit/": (ENGINEERS, edited),
        f"{LINK}switch/": (ENGINEERS, {}),
        f"{LINK}backfill/": (ENGINEERS, local),
        f"{LINK}delete/": (ENGINEERS, {}),
        f"{PLANT}webhooks/new/": (ENGINEERS, webhook),
        f"{WEBHOOK}edit/": (ENGINEERS, webhook),
        f"{WEBHOOK}switch/": (ENGINEERS, {}),
        f"{WEBHOOK}delete/": (ENGINEERS, {}),
        "period-balances/<int:balance_id>/cancel/": (WORKERS, {}),
        f"{PLANT}watching/stop/": (ENGINEERS, {}),
        f"{PLANT}model-check/": (WORKERS, local),
        f"{PLANT}calibration/": (WORKERS, local),
        f"{PLANT}sigmas/": (WORKERS, local),
        "analyses/<int:analysis_id>/accept/": (ENGINEERS, {"tag:FI-1": "balances"}),
        f"{PLANT}worklist/diagnose/": (WORKERS, {}),
        f"{PLANT}worklist/<int:finding_id>/": (TECHNICIANS, {"note": "Seen"}),
        f"{PLANT}equipment/review/": (WORKERS, {}),
        f"{PLANT}cleanings/<int:cleaning_id>/remove/": (TECHNICIANS, {}),
        f"{PLANT}placement/": (WORKERS, {"variable": "tops"}),
        f"{PLANT}cycle/settings/": (ENGINEERS, policy),
        f"{PLANT}cycle/run/": (ENGINEERS, {}),
        f"{PLANT}cycle/stop/": (ENGINEERS, {}),
    }
    both = {
        f"{PLANT}period-balance/": (MEMBERS, {"length": "week"}),
        f"{PLANT}balance-mail/": (PLANNERS, {"week": ""}),
        f"{WEBHOOK}secret/": (ENGINEERS, {}),
        f"{WEBHOOK}test/": (ENGINEERS, {}),
        f"{PLANT}links/certificate/": (ENGINEERS, {}),
        f"{PLANT}adjustments/<int:adjustment_id>/end/": (TECHNICIANS, {}),
        f"{PLANT}adjustments/<int:adjustment_id>/withdraw/": (TECHNICIANS, {}),
        f"{PLANT}cleanings/": (TECHNICIANS, {"parameter": "split"}),
        f"{PLANT}reviews/<int:job_id>/cancel/": (WORKERS, {}),
        f"{PLANT}simulated-history/": (WORKERS, {}),
        "periods/<int:period_id>/cancel/": (WORKERS, {}),
        "periods/<int:period_id>/resume/": (WORKERS, {}),
        "analyses/<int:analysis_id>/cancel/": (WORKERS, {}),
        "runs/<int:run_id>/cancel/": (PLANNERS, {}),
        "studies/<int:study_id>/cancel/": (PLANNERS, {}),
        "runs/<int:run_id>/publish/": (ENGINEERS, {"valid_hours": 1}),
        f"{PLANT}setpoints/withdraw/": (ENGINEERS, {}),
        "cycles/<int:cycle_id>/approve/": (ENGINEERS, {}),
        "cycles/<int:cycle_id>/cancel/": (ENGINEERS, {}),
    }
    api = {
        "plants/": (SITE_ENGINEERS, COLUMN),
        "examples/<slug:example>/": (SITE_ENGINEERS, {}),
        f"{PLANT}revisions/": (ENGINEERS, revised),
        f"{PLANT}revisions/<int:number>/restore/": (ENGINEERS, {}),
        f"{PLANT}checks/": (ENGINEERS, revised),
        f"{PLANT}tag-table/": (ENGINEERS, tags),
        f"{PLANT}readings/": (WORKERS, {"readings": [{"tag": "FI-1", "time": span["end"], "value": 1}]}),
        f"{PLANT}imports/": (WORKERS, ONE_BIASED),
        f"{PLANT}measurement-sets/": (WORKERS, span | {"average": "2h"}),
        f"{PLANT}runs/": (PLANNERS, {"measurement_set": values["set_id"], "scenario": "summer"}),
        f"{PLANT}adjustments/": (TECHNICIANS, {"tag": "FI-1", "kind": "out-of-service"}),
        f"{PLANT}scenarios/": (PLANNERS, priced | {"name": "new"}),
        f"{PLANT}scenarios/<path:name>/prices/": (PLANNERS, {"prices": {"tops": 1}, "version": 1}),
        "runs/<int:run_id>/price-ranges/": (PLANNERS, {}),
        "runs/<int:run_id>/price-ranges/cancel/": (PLANNERS, {}),
        f"{PLANT}price-sets/": (PLANNERS, prices),
        f"{PLANT}periods/": (WORKERS, span),
        f"{PLANT}watching/": (ENGINEERS, {"average": "30min"}),
        f"{PLANT}links/": (ENGINEERS, folder),
        f"{PLANT}webhooks/": (ENGINEERS, webhook),
        f"{PLANT}links/test/": (ENGINEERS, folder),
        f"{LINK}backfill/": (ENGINEERS, span),
        f"{PLANT}model-checks/": (WORKERS, span),
        f"{PLANT}calibrations/": (WORKERS, span),
        f"{PLANT}sigma-suggestions/": (WORKERS, span),
        "analyses/<int:analysis_id>/accept/": (ENGINEERS, {"tags": {"FI-1": "balances"}}),
        f"{PLANT}diagnosis/": (WORKERS, {}),
        f"{PLANT}equipment/": (WORKERS, {}),
        f"{PLANT}placements/": (WORKERS, {"variable": "tops"}),
        f"{PLANT}studies/sweep/": (PLANNERS, {"scenario": "summer", "axes": [axis]}),
        f"{PLANT}studies/past/": (PLANNERS, {"scenario": "summer", **span}),
        f"{PLANT}studies/structures/": (PLANNERS, structures),
        f"{PLANT}setpoints/acknowledge/": (WORKERS, {"publication": plant.publications.first().pk, "applied": {}}),
        f"{PLANT}cycle/": (ENGINEERS, {"most_flags": 1}),
        f"{PLANT}cycles/": (ENGINEERS, {}),
    }
    posts = pages | both | {API + route: rule for route, rule in (api | both).items()}
    return {("POST", route): rule for route, rule in posts.items()} | {
        ("PUT", f"{API}{PLANT}scenarios/<path:name>/"): (PLANNERS, priced | {"version": 1}),
        ("DELETE", f"{API}{PLANT}scenarios/<path:name>/"): (PLANNERS, {}),
        ("DELETE", f"{API}{PLANT}cleanings/<int:cleaning_id>/"): (TECHNICIANS, {}),
        ("PATCH", f"{API}{LINK}"): (ENGINEERS, {"enabled": False}),
        ("DELETE", f"{API}{LINK}"): (ENGINEERS, {}),
        ("DELETE", f"{API}{LINK}backfill/"): (ENGINEERS, {}),
        ("PATCH", f"{API}{WEBHOOK}"): (ENGINEERS, {"enabled": False}),
        ("DELETE", f"{API}{WEBHOOK}"): (ENGINEERS, {}),
        ("DELETE", f"{API}imports/<int:upload_id>/"): (WORKERS, {}),
        ("PATCH", f"{API}{PLANT}findings/<int:finding_id>/"): (TECHNICIANS, {"note": "Seen"}),
    }


def send(client, method, address, body):
    """A body that is text goes as a file."""
    if isinstance(body, str):
        return client.post(address, upload(body, "plant.yaml" if "name:" in body else "table.csv") | _base(address))
    if address.startswith("/api/") and method != "GET":
        address += "?version=1" if method == "DELETE" else ""
        return getattr(client, method.lower())(address, body, content_type="application/json")
    return getattr(client, method.lower())(address, body or None)


def _base(address):
    return {"base": 1} if "revisions" in address else {}
