"""A site may live under a path, so no address is spelled out: each comes from `reverse`, `url` or `static`."""

import re
from pathlib import Path

import pytest

from modelsvc.findings import InputError
from rtoweb.core.common import environment
from tests.rtoweb.addresses import routes

ROOT = Path(__file__).parents[2]
ALLOWED = {"rtoweb/site/demo/__init__.py"}  # whose one address is put behind the site's path


def test_no_address_is_spelled_out():
    first_words = {re.split(r"[/<]", route)[0] for route in routes()} - {""} | {"static"}
    spelled = re.compile(
        rf"""["'`(]/({"|".join(first_words)})\b"""  # "/plants/..." in any language
        r"""|\b(href|src|action|hx-\w+|data-\w+)=["']/|\b(redirect|fetch)\(f?["'`]/"""
        r"""|address\(\)(\}\{| \+ )reverse"""  # which would hold the path twice: `datadir.link` joins them
    )
    files = [
        path for pattern in ("rtoweb/**/*.py", "frontend/**/*.html", "frontend/**/*.*s") for path in ROOT.glob(pattern)
    ]
    found = [
        f"{path.relative_to(ROOT)}:{number}"
        for path in files
        if path.relative_to(ROOT).as_posix() not in ALLOWED
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
        if spelled.search(line)
    ]
    assert found == []


def test_the_sites_address_is_spelled_as_a_browser_would(monkeypatch):
    monkeypatch.setenv("RTOWEB_URL", " HTTPS://Apps.Example.org:443/north/rto/ ")
    assert environment.public_url().geturl() == "https://apps.example.org/north/rto"


@pytest.mark.parametrize(
    "url", ["rto.example.org", "https://example.org/r to", "https://example.org/?a", "https://a//b"]
)
def test_an_address_that_would_not_work_is_refused(monkeypatch, url):
    monkeypatch.setenv("RTOWEB_URL", url)
    with pytest.raises(InputError, match=r"^RTOWEB_URL"):
        environment.public_url()
