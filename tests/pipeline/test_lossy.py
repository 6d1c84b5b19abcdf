import numpy as np
import pytest

import eegvault
from eegvault.formats.edf.header import read_header
from tests.vaults import flip_bit, id_of, long_recording, recording, shard_of, write_files

LOSSY = ("--lossy", "--codec", "mclp:max_error=5")


def samples(tmp_path, name, data, client):
    vault = eegvault.Vault(tmp_path / f"{name}-vault")
    vault.archive(write_files(tmp_path / name, {"x.edf": data}), client=client)
    return {signal.label: signal.digital().astype(np.int64) for signal in vault.open(id_of(data)).signals}


@pytest.mark.parametrize("bdf", [False, True])
def test_errors_are_bounded_and_measured_and_status_stays_exact(
    archive, restored, cli, client, small_parts, tmp_path, bdf
):
    data = recording(seconds=60, status=True, bdf=bdf)
    archive({"a.edf": data}, *LOSSY)
    ((name, back),) = restored().items()
    assert (name, len(back), back[:1024]) == ("a.lossy.edf", len(data), data[:1024])
    original, lossy = samples(tmp_path, "original", data, client), samples(tmp_path, "lossy", back, client)
    for signal in cli("show", tmp_path / "vault", id_of(data), "--json").json["signals"]:
        true = original[signal["label"]]
        error = true - lossy[signal["label"]]
        assert signal["max_error"] == np.abs(error).max() == (0 if signal["label"] == "Status" else 5)
        assert signal["rmse"] == pytest.approx(np.sqrt(np.mean(error**2)))
        assert signal["prd"] == pytest.approx(100 * np.linalg.norm(error) / np.linalg.norm(true))


def test_full_scale_24_bit_samples_do_not_wrap(archive, restored, client, tmp_path):
    data = bytearray(recording(bdf=True))
    start = read_header(lambda a, b: bytes(data[a:b]), len(data)).data_offset
    for n, value in enumerate([2**23 - 1, -(2**23), 2**23 - 2, 3 - 2**23] * 25):
        data[start + 3 * n : start + 3 * n + 3] = value.to_bytes(3, "little", signed=True)
    archive({"a.bdf": bytes(data)}, *LOSSY)
    original, lossy = (
        samples(tmp_path, n, d, client) for n, d in {"o": bytes(data), "l": restored()["a.lossy.bdf"]}.items()
    )
    assert np.abs(original["Fp1"] - lossy["Fp1"]).max() <= 5


def test_a_lossy_vault_says_so_and_never_vouches_for_originals(archive, cli, tmp_path):
    vault = tmp_path / "vault"
    assert archive({"a.edf": recording()}, *LOSSY)["lossy"]
    for command in (["ls"], ["verify"], ["show", id_of(recording())]):
        assert "lossy" in cli(command[0], vault, *command[1:]).out.lower()
    assert cli("verify", vault, "--source", tmp_path / "sources", "--json").json["safe"] == []
    flip_bit(shard_of(vault, id_of(recording())))
    assert cli("verify", vault).status == 1


def test_lossy_and_exact_vaults_never_mix(archive, cli, tmp_path):
    archive({"a.edf": recording()}, *LOSSY)
    cli("init", tmp_path / "exact")
    assert cli("replicate", tmp_path / "vault", tmp_path / "exact").status == 2
    assert cli("verify", tmp_path / "exact", "--repair-from", tmp_path / "vault").status == 2
    assert cli("init", tmp_path / "vault").status == cli("init", tmp_path / "exact", "--lossy").status == 2
    assert cli("replicate", tmp_path / "vault", tmp_path / "copy", "--json").json["lossy"]


@pytest.mark.parametrize(
    "spec", ["predictive", "spiht", "rls_tree", "rls_tree:max_error=2", "wavelet_packet", "threshold"]
)
def test_every_codec_archives(archive, restored, cli, small_parts, tmp_path, spec):
    lossy = spec.startswith(("wavelet", "threshold")) or "max_error" in spec
    archive({"a.edf": long_recording()}, "--codec", spec, *["--lossy"] * lossy)
    ((name, back),) = restored().items()
    assert (name, back == long_recording()) == (("a.lossy.edf", False) if lossy else ("a.edf", True))
    assert cli("ls", tmp_path / "vault", "--json").json[0]["codec"] == spec
