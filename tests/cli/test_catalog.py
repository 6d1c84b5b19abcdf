import csv
import io
import shutil

import pytest

from tests.catalog.scene import A, B, Scene
from tests.vaults import flip_bit, read_files, recording, shard_of, write_files

FORMULAS = ("=1+1", "+1", "-2+3", "@SUM(A1)", " =A1")


@pytest.fixture
def scene(cli, tmp_path):
    scene = Scene(cli, tmp_path)
    scene.archive({"a.edf": recording(1), "ward/b.edf": recording(2)})
    return scene


def test_ls_gives_a_row_for_each_recording(scene):
    rows = scene.run("ls", "--json").json
    assert [(row["id"], row["source"]) for row in rows] == [(A, "a.edf"), (B, "ward/b.edf")]
    assert (rows[0]["start"], rows[0]["duration_s"], rows[0]["lossy"]) == ("2024-03-14T09:30:00", 16, False)
    assert rows[0].keys() >= {"sha256", "url", "source_bytes", "stored_bytes", "codec"}


def test_ls_flags_damage_and_a_cut_off_record_and_escapes_names(scene):
    scene.archive({"cut\x1b[2J.edf": recording(3)[:-50]})
    flip_bit(shard_of(scene.vault, A))
    scene.run("verify", status=1)
    _, damaged, cut, sound, _ = scene.run("ls").out.splitlines()
    assert damaged.endswith("DAMAGED")
    assert cut.endswith(r"cut\x1b[2J.edf  CUT OFF")
    assert sound.endswith("ward/b.edf")


def test_ls_flags_a_lossy_vault(cli, tmp_path):
    scene = Scene(cli, tmp_path)
    scene.archive({"a.edf": recording(1)}, "--lossy", "--codec", "rls_tree:max_error=3")
    assert scene.run("ls").out.splitlines()[1].endswith("LOSSY")


def test_where_takes_subqueries_and_comments_in_ls_verify_and_restore(scene, tmp_path):
    where = "id in (select id from sources where name like 'ward/%') -- the ward"
    assert [row["id"] for row in scene.run("ls", "--where", where, "--json").json] == [B]
    assert [row["id"] for row in scene.run("verify", "--where", where, "--json").json["ok"]] == [B]
    scene.run("restore", tmp_path / "out", "--where", where)
    assert list(read_files(tmp_path / "out")) == ["ward/b.edf"]
    assert scene.run("ls", "--where", "false", "--json").json == []


def test_query_prints_a_table(scene):
    out = scene.run("query", "select source, duration_s, null as gap from recordings order by 1").out
    assert out.splitlines() == ["source      duration_s  gap", "a.edf       16", "ward/b.edf  16"]


def test_json_holds_every_kind_of_value(scene):
    sql = """
        select sum(2) n, 1.5 n, 'nan'::double as nan, [date '2024-01-02'] as days, {'a': 'é'} as struct,
            interval 90 minute as span, timestamptz '2024-01-02 04:00+01' as instant"""
    expected = {"n": 2, "n_1": 1.5, "nan": None, "days": ["2024-01-02"], "struct": {"a": "é"}, "span": "1:30:00"}
    assert scene.run("query", sql, "--json").json == [expected | {"instant": "2024-01-02T03:00:00+00:00"}]


def test_csv_holds_no_formula_and_keeps_numbers(scene):
    scene.archive({"c.edf": recording(3, annotations=tuple((1.0, None, text) for text in (*FORMULAS, 'a,"b"')))})
    out = scene.run("query", 'select text as "=t", -onset from annotations where onset = 1', "--csv").out
    header, *rows = csv.reader(io.StringIO(out))
    assert header[0] == "'=t"
    assert {number for _, number in rows} == {"-1.0"}
    assert sorted(text[0] for text, _ in rows) == ["'"] * len(FORMULAS) + ["a"]
    assert ['a,"b"', "-1.0"] in rows


def test_wrong_sql_gets_the_reason_and_the_columns_on_one_line(scene):
    (line,) = scene.run("query", "select lable from channels", status=2).err.splitlines()
    assert '"lable" not found' in line
    assert "position, label, unit" in line
    assert "duration_s" in scene.run("ls", "--where", "length >", status=2).err


def test_sql_can_change_nothing_and_read_no_other_file(scene, tmp_path):
    (tmp_path / "other.csv").write_text("a\nhidden\n")
    before = read_files(tmp_path)
    for sql in (
        "",
        "delete from recordings",
        "select 1; drop view recordings",
        "set enable_external_access = true",
        f"copy recordings to '{tmp_path}/out.csv'",
        f"explain analyze copy recordings to '{tmp_path}/out.csv'",
        f"attach '{tmp_path}/new.db'",
        f"from '{tmp_path}/other.csv'",
        f"from read_text('{tmp_path}/other.csv')",
        f"from glob('{tmp_path}/*')",
        "from read_csv('catalog://../other.csv')",
    ):
        assert "hidden" not in scene.run("query", sql, status=2).out
    for where in (
        "",
        f"true); copy recordings to '{tmp_path}/out.csv'; select (1",
        f"exists (from '{tmp_path}/other.csv')",
    ):
        scene.run("ls", "--where", where, status=2)
    assert read_files(tmp_path) == before


def test_reindex_and_report_tell_what_they_did(scene, tmp_path):
    shutil.rmtree(scene.vault / "catalog")
    assert scene.run("reindex", "--json").json == {"recordings": 2, "damaged": 0}
    assert scene.files("recordings")
    assert scene.run("report", tmp_path / "r.html", "--json").json == {"report": str(tmp_path / "r.html")}
    assert "cannot write" in scene.run("report", tmp_path / "r.html/inside.html", status=2).err


def test_the_catalog_works_on_s3_and_with_read_only_keys(cli, s3, tmp_path):
    vault, reader = s3.fresh_url(), [f"--vault-option={key}={value}" for key, value in s3.read_only_options.items()]
    for seed in (1, 2):
        sources = write_files(tmp_path, {f"{seed}.edf": recording(seed)})
        assert cli("archive", sources, vault, *s3.flags("vault")).status == 0
    assert len(s3.fs.find(f"{vault}/catalog/channels")) == 2
    assert cli("verify", vault, *s3.flags("vault")).status == 0
    sql = "select count(verified) as n from channels join recordings using (id) where url like 's3://%'"
    assert cli("query", vault, sql, "--json", *reader).json == [{"n": 8}]
    assert cli("report", vault, f"{vault}-report.html", *reader, *s3.flags("out")).status == 0
    assert b"No damage is known" in s3.fs.cat_file(f"{vault}-report.html")


def test_csv_has_no_formula_for_a_spreadsheet_that_splits_at_semicolons_or_tabs(cli, main):
    main.init()
    out = cli("query", "main", "select unnest(['a;=1+1', 'a\t @x', 'a;\"+1', E'a\\n-1', 'a;b']) as text", "--csv").out
    for delimiter in ",;\t":
        cells = [cell for line in out.splitlines() for cell in line.split(delimiter)]
        assert not [cell for cell in cells if cell.strip(' "').startswith(tuple("=+-@"))]
    assert "a;b" in out
