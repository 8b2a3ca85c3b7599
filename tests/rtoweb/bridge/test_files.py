import ssl
import subprocess
import sys
from pathlib import Path

import pytest
import trustme

from modelsvc import InputError
from rtoweb.bridge.files import load
from rtoweb.bridge.server import Server
from rtoweb.cli import main
from tests.rtoweb.bridge.furnaces import bridge_file
from tests.rtoweb.bridge.rest_double import RestDouble

ELSEWHERE = "opc.tcp://dcs.invalid"  # files are only read here, and nothing is connected to


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_step: 3", "max_stp: 3", 'line 23: setpoints > a has the unknown key "max_stp". Did you mean max_step?'),
        ("max_step: 3", "max_step: 0", "setpoints > a > max_step: it must be greater than 0."),
        ("max_step: 3", "max_step: 1,5", "setpoints > a > max_step: it must be a valid number."),
        ("max_step: 3", "max_step: inf", "it must be a finite number."),
        ("max_step: 3", "max_step: 3\n    tolerance: 1", "tolerance may be at most 25% of max_step"),
        ("min: 50", "min: 500", "setpoints > a: min (500) must be below max (120)."),
        ("unit: t/h", "unit:", "setpoints > a > unit is blank."),
        ("high: ns=2;s=a.HI", "high:", "setpoints > a > high is blank."),
        ("every: 1s", "every: 6min", "every must be at most half of published_within"),
        ("watchdog: ns=2;s=RTO.WATCHDOG\n", "", "The file lacks watchdog."),
        ("  b:", "  a:", "a is given twice"),
        ("every: 1s", "every: 5", '"5" is not a length of time such as 30s'),
        ("https://rtoweb.invalid", "http://rtoweb.invalid", "add allow_http: true"),
        ("https://rtoweb.invalid", "https://me:pw@rtoweb.invalid", "without a user or a password"),
        ("plant: furnaces", "plant: ../audit", "write the plant's slug"),
        ("security: none", "password: s3cret", "line 6: A bridge file holds no password."),
        ("security: none", "security: sign\n  user: rto\n  password_file: token", "the password could be read"),
        ("token_file: token", "token_file: absent", "absent cannot be read"),
        ("token_file: token\n", "", "The bridge has no API token."),
        ("every: 1s", "certificate_file: token", "token is not PEM text"),
        ("server:", "\0", "This is not a bridge file."),
    ],
)
def test_a_fault_in_the_file_is_named(tmp_path, monkeypatch, old, new, message):
    monkeypatch.delenv("RTOWEB_TOKEN", raising=False)
    path = bridge_file(tmp_path, "https://rtoweb.invalid", ELSEWHERE)
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError) as refused:
        load(path)
    assert message in str(refused.value)
    assert "s3cret" not in str(refused.value)


def test_the_manuals_file_can_be_read(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[3] / "docs/bridge.md").read_text()
    (path := tmp_path / "bridge.yaml").write_text(manual.split("```yaml")[1].split("```")[0])
    monkeypatch.setenv("RTOWEB_TOKEN", "s3cret")
    assert load(path).settings.setpoints["feed_flow"].max_step == 8


def test_a_file_that_cannot_be_used_ends_the_command(tmp_path, capsys):
    assert main(["bridge", str(tmp_path / "absent.yaml")]) == 2
    assert "absent.yaml cannot be read" in capsys.readouterr().err


def test_an_https_server_must_have_the_certificate_that_the_file_names(tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with RestDouble(context) as rest:
        with pytest.raises(InputError, match="certificate is not trusted"):
            Server(load(bridge_file(tmp_path, rest.url, ELSEWHERE))).current()
        assert Server(load(bridge_file(tmp_path, rest.url, ELSEWHERE, certificate_file="ca.pem"))).current() is None
        assert rest.asked == ["setpoints"]


@pytest.mark.slow
def test_the_command_checks_both_sides_without_django_and_without_writing(tmp_path, dcs, rest):
    rest.publish({"a": 102, "b": 98})
    script = "import sys; sys.modules['django'] = None; from rtoweb.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "bridge", bridge_file(tmp_path, rest.url, dcs.url), "--check"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, dcs.writes()) == (0, []), done.stderr
    assert "Publication 1 is not applied. The operator's master switch is off." in done.stderr
