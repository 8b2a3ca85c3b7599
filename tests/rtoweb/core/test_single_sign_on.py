from datetime import timedelta

import pytest
import requests
from django.test import Client
from django.utils import timezone

from modelsvc.findings import InputError
from rtoweb.control.cycle.services import save_policy, start_cycle
from rtoweb.core.accounts import services
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.roles import Role
from rtoweb.core.audit.models import Entry
from rtoweb.core.people.single_sign_on.options import from_environment
from rtoweb.testing.jobs import work_off
from tests.rtoweb.core.provider import Provider
from tests.rtoweb.support import text_of
from tests.services import silenced

pytestmark = pytest.mark.slow

SITE, SETPOINTS = "http://localhost", "/api/v1/plants/column/setpoints/"
SHIFT_LEAD = {"preferred_username": "shift-lead", "roles": ["engineer"]}


@pytest.fixture(scope="module")
def provider(tmp_path_factory):
    with Provider(tmp_path_factory.mktemp("provider"), f"{SITE}/sign-in/provider/return/") as provider:
        yield provider


@pytest.fixture
def configure(provider, settings, monkeypatch, db):
    def configure(**variables):
        monkeypatch.setenv("RTOWEB_URL", SITE)
        for name, value in (
            {"ISSUER": provider.url, "CLIENT_ID": "rtoweb", "CLIENT_SECRET": "s3cret"} | variables
        ).items():
            monkeypatch.setenv(f"RTOWEB_OIDC_{name}", value)
        settings.SINGLE_SIGN_ON = from_environment()

    configure()
    return configure


def way_back(client, subject, onward=""):
    """Goes through the provider's pages as a browser would. Returns where they send it."""
    address, browser = client.get("/sign-in/provider/", {"next": onward}).url, requests.Session()
    while address.startswith("http://127.0.0.1"):
        answer = browser.get(
            address, params={"who": subject} if "/interaction/" in address else {}, allow_redirects=False
        )
        address = requests.compat.urljoin(address, answer.headers["Location"])
    return address


@pytest.fixture
def sign_in(provider, configure):
    """Returns the page that it ends on."""

    def sign_in(account=SHIFT_LEAD, subject="u-1", onward="", **wrong):
        provider.knows({subject: account}, **wrong)
        return (client := Client()).get(way_back(client, subject, onward), follow=True)

    return sign_in


def who(page):
    return page.wsgi_request.user


@pytest.mark.parametrize("client", [{}, {"CLIENT_ID": "public", "CLIENT_SECRET": ""}], ids=["secret", "no-secret"])
def test_someone_new_gets_an_account_with_their_roles_and_the_page_they_wanted(sign_in, configure, plant, client):
    configure(**client)
    page = sign_in({"email": "lab@example.org", "roles": ["viewer", "Technician:column", "other"]}, onward="/account/")
    user = who(page)
    assert (user.username, user.role, user.plant_roles) == ("lab@example.org", "viewer", {"column": "technician"})
    assert page.redirect_chain == [("/account/", 302)] and "Set the password" not in text_of(page)
    assert page.client.session.get_expiry_age() == pytest.approx(12 * 3600, abs=60)


def test_the_way_onward_stays_on_this_site(sign_in):
    assert sign_in(onward="//elsewhere.example/").redirect_chain == [("/", 302)]


@pytest.mark.parametrize(
    ("wrong", "reason"),
    [
        ({"claims": {"iss": "https://other.example"}}, "iss"),
        ({"claims": {"aud": "other"}}, "aud"),
        ({"claims": {"aud": "other", "azp": "rtoweb"}}, "aud"),
        ({"claims": {"aud": "rtoweb-test", "azp": "rtoweb"}}, "aud"),
        ({"claims": {"aud": ["other", "rtoweb"], "azp": "other"}}, "azp"),
        ({"claims": {"nonce": "of another sign-in"}}, "nonce"),
        ({"claims": {"exp": 1_700_000_000}}, "expired"),
        ({"claims": {"sub": ""}}, "sub"),
        ({"signature": "another key"}, "bad_signature"),
        ({"signature": "none", "metadata": {"id_token_signing_alg_values_supported": ["none"]}}, "algorithm"),
        ({"omitted": True}, "no ID token"),
        ({"userinfo": {"sub": "u-2"}}, "someone else"),
        ({"metadata": {"issuer": "https://other.example"}}, "calls itself https://other.example"),
    ],
    ids=str,
)
def test_an_answer_that_is_wrong_signs_nobody_in(sign_in, wrong, reason):
    page = sign_in(**wrong)
    assert not User.objects.exists() and not who(page).is_authenticated
    assert reason in " ".join(map(str, page.context["messages"]))


def test_roles_in_the_id_token_need_no_further_question(provider, configure):
    provider.knows({"u-1": {}}, claims={"roles": ["planner", "viewer"]}, userinfo={"sub": "would be refused"})
    assert who((client := Client()).get(way_back(client, "u-1"), follow=True)).role == "planner"


def test_the_way_back_works_once_and_only_in_the_browser_that_set_out(provider, configure):
    provider.knows({"u-1": SHIFT_LEAD})
    address = way_back(client := Client(), "u-1")
    assert "began in another browser" in text_of(Client().get(address, follow=True))
    assert who(client.get(address, follow=True)).username == "shift-lead"
    client.post("/sign-out/")
    assert who(client.get(address, follow=True)).is_anonymous


@pytest.mark.parametrize(
    ("subject", "secret", "code"), [("", "s3cret", "access_denied"), ("u-1", "old", "invalid_client")]
)
def test_the_providers_refusal_is_shown(sign_in, configure, subject, secret, code):
    configure(CLIENT_SECRET=secret)
    assert f"The provider refused, with {code}." in text_of(sign_in(subject=subject))


def test_a_name_never_takes_over_an_account(sign_in):
    local, claims = services.administrator(), {"preferred_username": "Admin", "roles": "viewer"}
    first, second = who(sign_in(claims)), who(sign_in(claims, "u-2"))
    assert [(each.username, each.is_superuser) for each in (first, second)] == [("Admin-2", False), ("Admin-3", False)]
    assert who(sign_in(claims | {"preferred_username": "renamed"})) == first != local


@pytest.mark.parametrize(
    ("claim", "claims", "expected"),
    [
        ("groups", {"groups": ["CN=RTO,OU=Site", "engineer"]}, ("viewer", {"column": "planner"}, False)),
        (
            "realm_access.roles",
            {"realm_access": {"roles": ["it", "CN=RTO,OU=Site"]}},
            ("engineer", {"column": "planner"}, True),
        ),
    ],
)
def test_only_the_groups_that_are_listed_give_roles(sign_in, configure, claim, claims, expected):
    configure(ROLES_CLAIM=claim, ROLES="it=administrator; CN=RTO,OU=Site=viewer; CN=RTO,OU=Site=planner:column")
    user = who(sign_in(claims))
    assert (user.role, user.plant_roles, user.is_superuser) == expected


def test_a_stranger_without_a_role_gets_no_account(sign_in):
    assert "gives you no role" in text_of(sign_in({"preferred_username": "guest"})) and not User.objects.exists()


@pytest.mark.parametrize(("how", "status"), [("removed", 403), ("lapsed", 401)])
def test_a_lost_role_stops_tokens_and_the_cycle_until_it_is_back(sign_in, engineer, plant, how, status):
    user = who(sign_in())
    api = Client(headers={"Authorization": f"Bearer {services.issue_token(user, 'Script')}"})
    save_policy(user, plant, {"scenario": "summer"})
    if how == "removed":
        assert who(sign_in({"roles": []})).is_anonymous
        assert Entry.objects.filter(what="Changed user shift-lead").exists()
    else:
        User.objects.filter(pk=user.pk).update(last_login=timezone.now() - timedelta(days=30))
    cycle = start_cycle(engineer, plant)
    work_off()
    assert "shift-lead, who set the cycle up, may no longer publish" in cycle.find(engineer, cycle.pk).sentence
    assert api.get(SETPOINTS).status_code == status
    sign_in()
    assert api.get(SETPOINTS).status_code == 200


def test_nothing_given_here_outlasts_the_providers_word(sign_in, plant):
    page = sign_in(SHIFT_LEAD | {"roles": ["administrator"]})
    user, password = who(page), dict.fromkeys(["new_password1", "new_password2"], "reflux and reboil")
    assert page.client.post("/account/", password).status_code == 409
    for local_way in (
        lambda: services.sign_in_link(user),
        lambda: services.set_user(user.username, Role.VIEWER, plant),
    ):
        with pytest.raises(InputError, match="through the identity provider"):
            local_way()
    local = services.administrator()
    assert local != user
    services.change_user(local, user, None, is_superuser=False, is_active=False)
    assert "shift-lead is deactivated" in text_of(sign_in())


def test_local_accounts_and_tokens_work_while_the_provider_is_silent(
    sign_in, provider, engineer, plant, api, monkeypatch
):
    theirs = Client(headers={"Authorization": f"Bearer {services.issue_token(who(sign_in()), 'Script')}"})
    engineer.set_password("reflux and reboil")
    engineer.save()
    monkeypatch.setattr("rtoweb.core.people.single_sign_on.provider.TIMEOUT_SECONDS", 0.2)
    with silenced(provider.process.pid):
        assert "The provider does not answer" in text_of((client := Client()).get("/sign-in/provider/", follow=True))
        form = {"username": "engineer", "password": "reflux and reboil"}
        assert who(client.post("/sign-in/", form, follow=True)) == engineer
        assert (api.get(SETPOINTS).status_code, theirs.get(SETPOINTS).status_code) == (200, 200)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"ISSUER": "http://login.example.org"}, "is not encrypted"),
        ({"CLIENT_ID": ""}, "needs RTOWEB_OIDC_CLIENT_ID"),
        ({"ROLES": "it=admin"}, 'holds "it=admin"'),
        ({"ROLES": "it=administrator:column"}, "VALUE=ROLE"),
    ],
)
def test_a_wrong_setting_is_refused_at_the_start(configure, variables, message):
    with pytest.raises(InputError, match=message):
        configure(**variables)


def test_a_site_without_a_provider_offers_none(db, client):
    assert "Sign in with" not in text_of(client.get("/sign-in/"))
    assert client.get("/sign-in/provider/").status_code == 404
