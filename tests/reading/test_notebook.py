from html.parser import HTMLParser

from eegvault import ArchiveResult, Vault
from tests.reading.made import Channel, Made
from tests.vaults import objects_of

MARKUP = "<img src=x>"


class Page(HTMLParser):
    def __init__(self, thing):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(thing._repr_html_().encode().decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_summaries_tell_what_there_is_and_users_text_stays_text(site):
    made, main = Made((Channel(MARKUP), Channel("Cz", unit="<img>")), notes=((1, None, MARKUP * 2),)), site(MARKUP)
    result = main.take({f"{MARKUP}.edf": made.bytes})
    shown = [
        (result, [str(main.path.parent / "in" / f"{MARKUP}.edf"), "archived (1)"]),
        (main.open(made.id), [MARKUP, MARKUP * 2, "2024-03-01 12:00:00", "10 s", "Cz"]),
        (main.join(made.id), [MARKUP, made.id]),
        (main.windows(seconds=1, electrodes="Cz", rate=10), ["Cz has the unit '<img>', which is no known voltage"]),
        (Vault(main.path), [str(main.path), "EDF+C", f"{len(made.bytes):,}"]),
    ]
    for thing, texts in shown:
        page = Page(thing)
        assert "img" not in page.tags
        assert set(texts) <= set(page.texts)


def test_a_long_result_shows_its_start_and_any_name():
    page = Page(ArchiveResult(failed=[{"source": f"\udcff\n{number}", "reason": "cut"} for number in range(5000)]))
    assert {"no", "failed (5,000)", "\\udcff\\n0", "and 4,960 more"} <= set(page.texts)


def test_a_summary_says_what_cannot_be_read(main):
    assert "there is no vault" in "".join(Page(Vault(main.path)).texts)
    assert not main.path.exists()
    made = Made()
    main.take({"a.edf": made.bytes})
    next(path for path in objects_of(main.path, made.id) if path.name == "details.json.gz").unlink()
    assert "details.json.gz is missing" in "".join(Page(main.open(made.id)).texts)
