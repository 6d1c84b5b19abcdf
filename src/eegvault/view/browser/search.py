"""Finding recordings by words and dates. The user's text is only ever a parameter."""

from datetime import date
from typing import Any

from eegvault.errors import ArgumentError
from eegvault.view.browser.backend import Backend

ROWS = 50
MOST_WORDS = 8

_SHOWN = "id, source, patient, patient_name, patient_id, birth_date, start, duration_s, channel_count, format, damaged"
_TEXTS = "array_to_string(names, ' '), patient, patient_id, patient_name, recording, start::date, birth_date"


def search(vault: Backend, text: str, since: date | None, until: date | None, offset: int) -> dict[str, Any]:
    """The recordings that have every word somewhere, newest first. Each row has its first annotation that fits."""
    words = {f"word{n}": word for n, word in enumerate(dict.fromkeys(text.encode(errors="replace").decode().split()))}
    if len(words) > MOST_WORDS:
        raise ArgumentError(f"a search takes at most {MOST_WORDS} words")
    conditions = [
        "($since::date is null or start::date >= $since) and ($until::date is null or start::date <= $until)",
        *(
            f"({_holds(f'concat_ws(chr(10), {_TEXTS})', word)} or starts_with(id, lower(${word})) and len(${word}) >= 6"
            f" or id in (select id from annotations where {_holds('text', word)}))"
            for word in words
        ),
    ]
    sql = f"""
        select {_SHOWN}, count(*) over () as total from recordings where {" and ".join(conditions)}
        order by start desc nulls last, id limit {ROWS} offset $offset
    """
    rows = vault.query(sql, {**words, "since": since, "until": until, "offset": offset}, arrow=True).to_pylist()
    notes = _first_notes(vault, [row["id"] for row in rows], words) if rows and words else {}
    return {"total": rows[0]["total"] if rows else 0, "rows": [row | {"note": notes.get(row["id"])} for row in rows]}


def _first_notes(vault: Backend, ids: list[str], words: dict[str, str]) -> dict[str, dict[str, Any]]:
    """Of the annotations with the most of these words."""
    fits = " + ".join(f"{_holds('text', word)}::int" for word in words)
    sql = f"""
        select distinct on (id) id, onset, text from annotations
        where id in (select unnest($ids)) and {fits} > 0 order by id, {fits} desc, onset
    """
    return {row.pop("id"): row for row in vault.query(sql, {**words, "ids": ids}, arrow=True).to_pylist()}


def _holds(text: str, parameter: str) -> str:
    """In any case, and with or without accents."""
    return f"contains(lower(strip_accents({text})), lower(strip_accents(${parameter})))"
