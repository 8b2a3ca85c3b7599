"""docker/nginx.conf in a real nginx, with the site under a path, and single sign-on through it in a browser."""

import re
from contextlib import ExitStack
from pathlib import Path

import pytest
import requests
import trustme
from playwright.sync_api import expect

from tests.rtoweb.core.provider import Provider
from tests.rtoweb.site.server.column import simulated_hours
from tests.rtoweb.site.server.site import Site, launcher
from tests.rtoweb.support import COLUMN
from tests.services import Redis, Service, eventually, free_port, program

SHIPPED = Path(__file__).parents[4] / "docker/nginx.conf"


class Nginx(Service):
    def __init__(self, folder, port, upstream):
        self.port, self.plain_port, self.authority = port, free_port(), str(folder / "authority.pem")
        (authority := trustme.CA()).cert_pem.write_to_path(self.authority)
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "site.pem")
        text = re.sub(r"/etc/ssl/\S+;", f"{folder}/site.pem;", SHIPPED.read_text())
        for usual, ours in {
            ":8000;": f":{upstream};",
            "listen 80;": f"listen 127.0.0.1:{self.plain_port};",
            "listen 443 ": f"listen 127.0.0.1:{port} ",
            "location / ": "location /rto/ ",
        }.items():
            assert usual in text
            text = text.replace(usual, ours)
        scratch = "".join(
            f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid nginx.pid; events {{}} http {{ access_log off; {scratch}\n{text} }}"
        )
        self.command = [program("nginx", folders=["/usr/sbin"]), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Only its web part, with no worker."""
    folder, port, upstream = tmp_path_factory.mktemp("site"), free_port(), free_port()
    url = f"https://127.0.0.1:{port}/rto"
    with ExitStack() as running:
        provider = running.enter_context(Provider(folder, f"{url}/sign-in/provider/return/"))
        oidc = {"ISSUER": provider.url, "CLIENT_ID": "rtoweb", "CLIENT_SECRET": "s3cret", "NAME": "Site login"}
        variables = {f"RTOWEB_OIDC_{name}": value for name, value in oidc.items()}
        variables |= {"RTOWEB_URL": f"{url}/", "REDIS_URL": running.enter_context(Redis()).url}
        site = Site(folder, launcher(), **variables)
        site.provider, site.direct = provider, f"http://127.0.0.1:{upstream}"
        site.nginx = running.enter_context(Nginx(folder, port, upstream))
        site.launch("--only", "web", "--port", str(upstream))
        running.callback(site.stop)
        site.url = eventually(site.announced_address)
        assert site.url == url
        site.api = requests.Session()
        site.api.trust_env, site.api.verify = False, site.nginx.authority
        site.api.headers["Authorization"] = f"Bearer {site.token_for('engineer')}"
        assert site.api.post(f"{url}/api/v1/plants/", files={"file": COLUMN}).status_code == 201
        yield site


def test_a_large_file_gets_through_and_links_lead_back_to_the_site(site):
    plant = f"{site.url}/api/v1/plants/column"
    assert site.api.post(f"{plant}/imports/", files={"file": simulated_hours(101)}).status_code == 201
    onward = site.api.get(f"{plant}/measurement-sets/").json()["next"]
    assert onward.startswith(f"{plant}/measurement-sets/") and site.api.get(onward).ok
    assert site.api.post(f"{plant}/imports/", files={"file": simulated_hours(100) * 800}).status_code == 202  # 5 MB
    assert site.api.get(f"{site.url}/api/v1/nothing/").json() == {"detail": "There is no such route."}
    assert site.sign_in_link.startswith(f"{site.url}/sign-in/")


def test_plain_http_is_sent_to_https_and_the_health_check_goes_past_the_proxy(site):
    plain = site.api.get(f"http://127.0.0.1:{site.nginx.plain_port}/rto/account/", allow_redirects=False)
    assert plain.headers["Location"] == "https://127.0.0.1/rto/account/"
    for address in (site.url, site.direct):
        assert site.api.get(f"{address}/healthz").json() == {"database": True, "broker": True, "worker": False}


def test_a_proxy_that_strips_the_path_and_names_its_own_target_works_too(site):
    site.api.post(f"{site.url}/api/v1/plants/column/imports/", files={"file": simulated_hours(101)})
    sets = "/api/v1/plants/column/measurement-sets/"
    answer = site.api.get(site.direct + sets, headers={"X-Forwarded-Proto": "https"})
    assert answer.json()["next"].startswith(site.url + sets)


def test_a_browser_signs_in_at_the_provider_and_never_leaves_the_sites_path(site, browser):
    site.provider.knows({"u-1": {"preferred_username": "shift-lead", "roles": ["engineer"]}})
    page, faults = browser.new_page(ignore_https_errors=True), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("response", lambda answer: answer.status >= 400 and faults.append(answer.url))
    page.goto(f"{site.url}/plants/column/")
    page.get_by_role("link", name="Sign in with Site login").click()
    page.get_by_label("Who").fill("u-1")
    page.get_by_role("button").click()
    expect(page).to_have_url(f"{site.url}/plants/column/")
    links = set(page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)"))
    assert len(links) > 5 and all(each.startswith(f"{site.url}/") for each in links)
    assert {each["path"] for each in page.context.cookies() if each["name"].startswith("rtoweb")} == {"/rto/"}

    page.get_by_role("link", name="shift-lead").click()
    page.get_by_label("What will use it").fill("Script")
    page.get_by_role("button", name="Create a token").click()
    expect(page.locator("#secret")).to_contain_text("rto_")
    page.get_by_role("link", name="API reference").click()
    expect(page.get_by_text("/rto/api/v1/plants/").first).to_be_visible()
    assert not faults
