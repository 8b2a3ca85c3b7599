"""A browser, and one site that all tests share which do it no harm."""

import pytest
from playwright.sync_api import expect

from tests.rtoweb.site.server.site import Site
from tests.services import chromium

ABORTED = ("htmx:afterRequest", "htmx:sendAbort")  # htmx logs a request that a newer one replaces as an error
expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), RTOWEB_LINK_HOSTS="127.0.0.1") as site:
        site.token, site.cookies = site.token_for("engineer"), None
        yield site


@pytest.fixture(scope="module")  # Django refuses to reach the database while Playwright's event loop runs
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, site):
    """Signed in. Fails the test on any script error, which a breach of the content security policy is too."""
    page, errors = browser.new_page(storage_state=site.cookies), []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.goto(site.url if site.cookies else site.sign_in_link)
    site.cookies = page.context.storage_state()
    yield page
    page.close()
    assert not [each for each in errors if not str(each).startswith(ABORTED)]
