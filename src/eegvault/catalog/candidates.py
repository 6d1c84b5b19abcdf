"""What `Vault.windows` must know of each recording that meets a condition, in one question."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from eegvault.catalog.questions import query_arrow
from eegvault.store.identity import Store

_COLUMNS = """
    id, generation, coalesce(duration_s, 0) as duration, damaged,
    gaps = 0 and not list_contains(warnings, 'overlapping_records') as is_whole
"""
# Recordings with like channels share a row, since few sets of channels make up most of a vault.
_QUESTION = """
    with chosen as (
        select {columns} from recordings {where} union all select {columns} from recordings {unknown}
    ), found as (
        select id, list_sort(list((electrode, unit, rate, min is not null))) as found
        from channels semi join chosen using (id)
        where electrode in (select unnest($electrodes))
        group by id
    ), noted as (
        select id, list_sort(list(distinct onset + coalesce(duration, 0) / 2)) as moments
        from annotations semi join chosen using (id)
        where contains(lower(text), lower($around::text))
        group by id
    )
    select found, list((id, generation, duration, damaged, is_whole, moments)) as members
    from chosen left join found using (id) left join noted using (id)
    group by found
"""


class Channel(NamedTuple):
    """A signal at one of the wanted electrodes."""

    electrode: str | None
    unit: str
    rate: float | None
    has_values: bool


class Candidate(NamedTuple):
    """If it `is_whole` it has one segment. `moments` are the middles of the annotations that hold the wanted text."""

    id: str
    generation: int
    duration: float
    damaged: bool
    is_whole: bool
    moments: list[float] | None
    channels: tuple[Channel, ...]


def find_candidates(
    store: Store, condition: str | None, electrodes: Sequence[str], around: str | None
) -> Iterator[Candidate]:
    """Those that are too damaged to tell whether they meet the condition are among them."""
    from eegvault.catalog.sql import where  # it loads DuckDB, which those who only read windows can do without

    clause = where(condition)
    unknown = f"{clause} is null and codec is null" if clause else "where false"
    question = _QUESTION.format(columns=_COLUMNS, where=clause, unknown=unknown)
    table = query_arrow(store, question, {"electrodes": [*electrodes], "around": around})
    for found, members in zip(table["found"], table["members"], strict=True):
        channels = tuple(Channel(*row) for row in _rows(found))
        yield from (Candidate._make((*row, channels)) for row in _rows(members))


def _rows(structs: Any) -> Iterator[tuple[Any, ...]]:
    columns = structs.values.flatten() if structs.is_valid else []
    return zip(*(column.to_pylist() for column in columns), strict=True)
