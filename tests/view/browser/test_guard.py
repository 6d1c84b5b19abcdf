import logging
from pathlib import Path

import pytest

from eegvault.view import browser
from tests.view.browser.conftest import ROUTINE

STATIC = sorted(path.name for path in Path(browser.__file__).with_name("static").iterdir())
QUESTIONS = ["totals", "status", "search", "recording", "notes", "page", "clip"]


def test_the_page_and_its_files_come_with_a_strict_policy_and_no_cookie(served):
    for path in [f"/?token={served.token}", *(f"/{served.token}/{name}" for name in STATIC)]:
        answer = served.request(path)
        policy = answer.headers["content-security-policy"]
        assert answer.status == 200 and "set-cookie" not in answer.headers
        assert policy.startswith("default-src 'none'") and "unsafe" not in policy and "frame-ancestors 'none'" in policy
        assert (answer.headers["cache-control"], answer.headers["referrer-policy"]) == ("no-store", "no-referrer")


def test_every_request_needs_the_whole_token(served):
    for wrong in ("", "%C3%A9%FF", served.token[:-1], served.token + "x"):
        answers = [served.request(f"/?token={wrong}"), served.request(f"/app.js?token={served.token}")]
        answers += [served.request(f"/{wrong}/{name}") for name in STATIC]
        answers += [served.request(f"/{wrong}/api/{name}", "{}") for name in QUESTIONS]
        assert {answer.status for answer in answers} == {403}
        assert not any(served.token.encode() in answer.body for answer in answers)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000"}, 200),
        ({"Host": "[::1]:9000", "Origin": "http://[::1]:9000"}, 200),
        ({"Host": "stranger.invalid"}, 403),
        ({"Host": "127.0.0.1.stranger.invalid"}, 403),
        ({"Host": "127.0.0.1:1@stranger.invalid"}, 403),
        ({"Origin": "http://stranger.invalid"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_host_and_origin_must_be_the_servers_own(served, headers, status):
    assert served.request(f"/?token={served.token}", **headers).status == status


def test_only_the_static_files_are_served(served):
    for name in ("../guard.py", "%2e%2e/guard.py", "guard.py", "", "api"):
        assert served.request(f"/{served.token}/{name}").status == 404


def test_a_request_is_limited_in_size(served):
    path = f"/{served.token}/api/search"
    assert served.request(path, "", **{"Content-Length": "20000"}).status == 413
    assert served.request(path, b"0\r\n\r\n", **{"Transfer-Encoding": "chunked"}).status == 413
    assert served.request(path, "{}", Padding="x" * 20_000).status in (400, 431)


def test_an_unforeseen_error_is_told_without_its_message(served, stored, monkeypatch, caplog, capfd):
    monkeypatch.setattr("eegvault.view.browser.recordings.mains_frequency", lambda found: {}[found.details.patient])
    with caplog.at_level(logging.DEBUG):
        answer = served.ask("recording", id=stored.id(ROUTINE))
    assert answer.status == 500 and "KeyError in test_guard.py" in caplog.text
    told = caplog.text + "".join(capfd.readouterr()) + answer.body.decode()
    assert "Roe" not in told and served.token not in told
