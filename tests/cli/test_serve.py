import json
import socket
import sys
from contextlib import suppress

import pytest

from tests.servers import running, wait_until
from tests.vaults import id_of, recording
from tests.view.browser.serving import Client


@pytest.mark.slow
def test_it_prints_its_address_logs_no_request_and_ends_at_a_signal(main, tmp_path):
    main.take({"Jane Roe.edf": recording(1)})
    log = tmp_path / "serve.log"

    def address():
        with suppress(ValueError):
            return json.loads(log.read_text())["url"]

    with running([sys.executable, "-m", "eegvault", "serve", main.path, "--port", 0, "--json"], log) as process:
        served = Client(wait_until(address, "the address"))
        printed = log.read_text()
        assert served.url.startswith("http://127.0.0.1:") and len(served.token) >= 32
        assert served.ask("search", text="Jane").json["total"] == 1
        assert served.page(id_of(recording(1)))["traces"]
        assert served.ask("recording", id="Jane Roe").status == 400
        assert served.request("/Jane", Upgrade="websocket", Connection="upgrade").status == 403
        assert served.ask("status").json["checking"]
        process.terminate()
        assert process.wait(30) == 0
    assert log.read_text() == printed


@pytest.mark.parametrize(("host", "warns"), [("127.0.0.1", False), ("127.1", True)])
def test_another_host_warns_that_tls_is_a_proxys_job(cli, main, monkeypatch, host, warns):
    monkeypatch.setattr("uvicorn.Server.run", lambda server, sockets: None)
    main.init()
    ran = cli("serve", main.path, "--host", host, "--port", 0)
    assert (ran.status, "TLS" in ran.err) == (0, warns) and f"http://{host}:" in ran.out


def test_a_port_that_is_taken_is_refused_if_it_was_asked_for(cli, main, monkeypatch):
    monkeypatch.setattr("uvicorn.Server.run", lambda server, sockets: None)
    main.init()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr("eegvault.view.browser.server.USUAL_PORT", port)
        refused, moved = cli("serve", main.path, "--port", port), cli("serve", main.path, "--json")
    assert refused.status == 2 and "in use" in refused.err
    assert Client(moved.json["url"]).port != port


def test_a_place_without_a_vault_is_refused(cli, tmp_path):
    ran = cli("serve", tmp_path / "absent", "--port", 0)
    assert ran.status == 2 and "there is no vault" in ran.err


def test_without_its_extra_it_says_what_to_install(cli, main, monkeypatch):
    monkeypatch.delitem(sys.modules, "eegvault.view.browser.server")
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    ran = cli("serve", main.path)
    assert ran.status == 2 and "pip install 'eegvault[serve]'" in ran.err
