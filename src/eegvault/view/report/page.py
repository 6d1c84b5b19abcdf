"""Puts the facts and the charts into template.html."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from html import escape
from importlib.resources import files
from string import Template

from eegvault.pipeline.results import StatusResult
from eegvault.store.commits import short_id
from eegvault.view.report import charts
from eegvault.view.report.facts import FAULTS, Facts
from eegvault.view.words import counted, size

_NOTHING = '<p class="none">Nothing is archived yet.</p>'
_FAULT_TITLES = {
    "flat": ("Flat", "of their samples"),
    "clipped": ("Clipped", "of their samples"),
    "mains": ("Mains hum", "of their power"),
}


def render(facts: Facts, status: StatusResult) -> str:
    template = Template(files(__package__).joinpath("template.html").read_text(encoding="utf-8"))
    level, verdict = _verdict(facts, status)
    return template.substitute(
        vault=escape(facts.vault[:8]),
        kind="lossy: its recordings are not the original samples" if facts.lossy else "exact",
        time=_instant(facts.time),
        level=level,
        verdict=verdict,
        tiles="".join(_tiles(facts)),
        growth=charts.growth(facts.growth) if facts.growth else _NOTHING,
        ratios=charts.ratios(facts.ratios) if facts.ratios else _NOTHING,
        ages=charts.ages(facts.ages) if any(facts.ages.values()) else _NOTHING,
        damage=_damage(facts),
        failures=_failures(facts),
        channels="".join(_channels(facts, fault) for fault in FAULTS),
    )


def _verdict(facts: Facts, status: StatusResult) -> tuple[str, str]:
    """Of the status it takes counts alone: its advice has paths."""
    damaged, failed = status.damaged, status.failures
    failures = f" {counted(failed, 'source')} could not be archived." if failed else ""
    others = (problem for problem in status.problems if problem["kind"] not in ("failures", "damaged", "log"))
    failures += "".join(f" {problem['what']}: {problem['count']:,}." for problem in others)
    if status.missing_in_copy == status.unremoved_in_copy == 0:
        failures += " The copy is up to date."
    if damaged:
        return "bad", f"Damage was found in {counted(damaged, 'recording')}.{failures}"
    if facts.log_is_damaged or any(problem["kind"] == "log" for problem in status.problems):
        return "bad", f"The vault's log is damaged, so this page is incomplete.{failures}"
    return "warning" if status.problems else "good", f"No damage is known.{failures}"


def _tiles(facts: Facts) -> Iterable[str]:
    totals = facts.totals
    source, stored, oldest = totals["source_bytes"], totals["stored_bytes"], totals["oldest_proof"]
    others = f", and {counted(totals['others'], 'other file')}" if totals["others"] else ""
    share = f"{1 - stored / source:.0%} of {size(source)}" if source else ""
    age = counted(max(0, (facts.time - oldest).days), "day") if oldest else "none"
    for title, figure, note in (
        ("Recordings", f"{totals['recordings']:,}", f"{totals['seconds'] / 3600:,.1f} hours{others}"),
        ("Stored", size(stored), f"compression ratio {source / stored:.2f}" if stored else ""),
        ("Space saved", size(source - stored), share),
        ("Oldest proof", age, "by archive or verify"),
    ):
        yield f'<div class="card"><h3>{title}</h3><p class="figure">{figure}</p><p class="note">{note}</p></div>'


def _damage(facts: Facts) -> str:
    if not facts.damaged:
        return '<p class="none">No check has found damage that is still there.</p>'
    rows = [(short_id(row["id"]), size(row["source_bytes"]), _instant(row["proved"])) for row in facts.damaged]
    advice = "Mend with <code>eegvault verify --repair-from COPY</code>, or archive the sources again."
    return f'<p class="note">{advice}</p>' + _table(("Recording", "Size", "Last proved"), rows, facts.totals["damaged"])


def _failures(facts: Facts) -> str:
    seen = ", ".join(f"{facts.sources.get(name, 0):,} {name}" for name in ("archived", "ignored", "failed"))
    if not facts.failed:
        return f'<p class="none">Sources: {seen}.</p>'
    rows = [(row["key"], size(row["size"]), _instant(row["seen"])) for row in facts.failed]
    advice = f"Sources: {seen}. The table <code>sources</code> has each key's path and reason."
    return f'<p class="note">{advice}</p>' + _table(("Key", "Size", "Seen"), rows, facts.sources["failed"])


def _channels(facts: Facts, fault: str) -> str:
    (title, whole), count = _FAULT_TITLES[fault], facts.faulty[fault]
    rows = [(short_id(row["id"]), row["label"], f"{row['share']:.0%}") for row in facts.worst[fault]]
    note = f"{counted(count, 'channel')} at {FAULTS[fault][1]:.0%} or more {whole}"
    table = _table(("Recording", "Channel", "Share"), rows, count) if rows else ""
    return f'<div><h3>{title}</h3><p class="note">{note}</p>{table}</div>'


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]], total: int) -> str:
    head = "".join(f"<th>{name}</th>" for name in columns)
    body = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows)
    more = f'<p class="note">and {total - len(rows):,} more</p>' if total > len(rows) else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"


def _instant(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M}" if time else "unknown"
