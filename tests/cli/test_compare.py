from pathlib import Path

import pytest

from eegvault.formats.edf.synthetic import synthetic_recording

CASES = Path(__file__).parents[1] / "formats/edf/cases"


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "a.edf"
    path.write_bytes(synthetic_recording(seed=1, channels=3, seconds=10))
    return path


def test_without_a_codec_all_six_are_tried_beside_zstd(cli, recording):
    ran = cli("compare", recording, "--json")
    names = {row["codec"].partition(":")[0] for row in ran.json}
    assert names == {"mclp", "predictive", "spiht", "rls_tree", "wavelet_packet", "threshold", "zstd"}
    assert all(row["encode_speed"] > 0 and (row["lossy"] or row["max_error"] == 0) for row in ran.json)
    assert ran.status == 0


def test_the_table_warns_of_lossy_settings_only(cli, recording):
    exact, lossy = (cli("compare", recording, "--codec", spec).out for spec in ("spiht", "threshold"))
    assert [line.split()[0] for line in exact.splitlines()[:3]] == ["codec", "spiht", "zstd"]
    assert "all 7,680 samples in 1 recording" in exact
    assert ("diagnosis" in exact, "diagnosis" in lossy) == (False, True)


def test_the_plot_shows_every_row(cli, recording, tmp_path):
    assert cli("compare", recording, "--codec", "threshold", "--plot", tmp_path / "p.svg").status == 0
    drawing = (tmp_path / "p.svg").read_text()
    assert all(text in drawing for text in ("threshold", "zstd", "against speed", "against error"))


def test_a_broken_file_in_a_folder_is_named_and_the_rest_compared(cli, recording, tmp_path):
    (tmp_path / "cut.edf").write_bytes(recording.read_bytes()[:300])
    ran = cli("compare", tmp_path, "--codec", "spiht", "--json")
    assert (ran.status, len(ran.json)) == (1, 2)
    assert "cut.edf" in ran.err


def test_every_odd_file_gives_rows_or_one_clear_line(cli):
    for path in sorted(CASES.iterdir()):
        ran = cli("compare", path, "--codec", "threshold", "--json")
        assert (ran.status, len(ran.json), len(ran.err.splitlines())) in [(0, 2, 0), (2, 1, 1)], path.name


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.edf"], "missing.edf"),
        (["--codec", "flac"], "no codec 'flac'"),
        (["--codec", "wavelet_packet:snr=loud"], "snr must be"),
        (["--plot", "a.edf"], ".png, .svg or .pdf"),
        (["--plot", "nowhere/p.png"], "no folder"),
    ],
)
def test_a_mistake_gets_one_line(cli, recording, arguments, message):
    ran = cli("compare", recording, *arguments)
    assert (ran.status, ran.out, len(ran.err.splitlines())) == (2, "", 1)
    assert message in ran.err
