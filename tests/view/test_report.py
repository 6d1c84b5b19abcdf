import json
import os
import re
import shutil
import subprocess

import pytest

from eegvault import ArgumentError, Vault
from tests.catalog.scene import B
from tests.needs import lacking
from tests.vaults import flip_bit, id_of, recording, shard_of

NAMED = recording(4, patient="X X X LOVELACE", annotations=((1.0, None, "LOVELACE"),), dead_channel=1).replace(
    b"Fp2             ", b"LOVELACE <b>    "
)
DEAD = recording(5, dead_channel=0)


@pytest.fixture
def troubled(scene):
    """Damage, a failed source and dead electrodes, with a name wherever a name can be."""
    scene.archive({"LOVELACE.edf": NAMED, "dead.edf": DEAD, "LOVELACE-cut.edf": NAMED[:300]}, status=1)
    flip_bit(shard_of(scene.vault, B))
    scene.run("verify", status=1)
    scene.vault = scene.vault.rename(scene.vault.with_name("LOVELACE"))
    return scene


def report(scene, folder):
    Vault(scene.vault).report(folder / "report.html")
    return (folder / "report.html").read_text()


def test_the_report_tells_of_trouble_and_names_nobody(troubled, tmp_path):
    page = report(troubled, tmp_path)
    (key,) = troubled.values("select key from sources where outcome = 'failed'")
    assert "Damage was found in 1 recording. 1 source could not be archived." in page
    assert f"<td>{B[:12]}</td>" in page
    assert f"<td>{key}</td>" in page
    assert f"<td>{id_of(DEAD)[:12]}</td><td>Fp1</td><td>100%</td>" in page
    assert f"<td>{id_of(NAMED)[:12]}</td><td>position 1</td>" in page
    assert page.count("<svg") == 3
    assert not re.search(r"LOVELACE|\.edf|2024-03|//|<script", page)


def test_a_sound_vault_is_said_to_be_so_and_status_signals_are_not_faults(empty, tmp_path):
    empty.archive({"a.edf": recording(1, status=True)})
    page = report(empty, tmp_path)
    assert "No damage is known." in page
    assert "<table" not in page


def test_an_empty_vault_has_a_report_and_a_lossy_one_says_so(empty, tmp_path):
    empty.run("init", "--lossy")
    page = report(empty, tmp_path / "new folder")
    assert "Nothing is archived yet" in page
    assert "lossy" in page


def test_a_report_never_replaces_a_recording(scene):
    with pytest.raises(ArgumentError, match=r"\.html"):
        Vault(scene.vault).report(scene.sources / "a.edf")
    assert (scene.sources / "a.edf").read_bytes() == recording(1)


@pytest.mark.slow
def test_a_browser_draws_the_report_without_a_request(troubled, tmp_path):
    from matplotlib.image import imread

    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        lacking("chromium is not installed")
    report(troubled, tmp_path)
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
        *("--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"),
        *("--enable-logging=stderr", "--window-size=1200,1500", f"--user-data-dir={tmp_path / 'profile'}"),
        *(f"--screenshot={tmp_path / 'page.png'}", f"--log-net-log={tmp_path / 'net.json'}"),
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    ran = subprocess.run([browser, *flags, (tmp_path / "report.html").as_uri()], capture_output=True, timeout=120)
    assert ran.returncode == 0
    assert b"CONSOLE" not in ran.stderr  # where the page's policy would tell of a request that it blocked
    events = json.loads((tmp_path / "net.json").read_text())["events"]
    assert [e for e in events if e.get("params", {}).get("initiator") in ("null", "file://")] == []
    pixels = (imread(tmp_path / "page.png")[..., :3] * 255).round()
    for colour in ((0x25, 0x63, 0xA8), (0xFB, 0xE0, 0xDE)):  # the charts, and the banner of damage
        assert (pixels == colour).all(axis=-1).sum() > 20_000
