"""What the report says, as totals, histograms and short lists. No text that a user wrote gets in here."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from eegvault.catalog.database import Connection, with_connection
from eegvault.formats.channels import is_trigger
from eegvault.store.history.facts import CLOCKS_DIFFER
from eegvault.store.identity import Store

Rows = list[dict[str, Any]]

LISTED = 10
# The upper ends of the classes of age, in days.
AGES = {"1 day": 1, "1 week": 7, "1 month": 31, "3 months": 92, "1 year": 366}
# Each fault of a channel: its share, and from what share on it counts.
FAULTS = {
    "flat": ("flat", 0.1),
    "clipped": ("clipped", 0.01),
    "mains": ("hum / nullif(hum + delta + theta + alpha + beta + gamma, 0)", 0.5),
}

_GROWTH_POINTS = 120
_RATIO_BINS = 24
_SITE = r"(?:(?:Fp|AF|FC|FT|CP|TP|PO|[FCTPOI])(?:z|10|[1-9])|[AM][12])"
_ELECTRODE = re.compile(rf"(?:EEG )?{_SITE}(?:-(?:{_SITE}|REF|LE|AVG))?|E[CKOM]G", re.IGNORECASE)
# Triggers, flashes and slow sensors stand still by nature.
_MEASURED = """
    rate >= 64 and not regexp_matches(label, 'photic|spo2|sao2', 'i')
    and not exists (from triggers t where t.label = c.label and t.unit = c.unit)
"""


@dataclass(frozen=True)
class Facts:
    vault: str
    lossy: bool
    log_is_damaged: bool
    time: datetime
    totals: dict[str, Any]
    growth: Rows
    ratios: Rows
    ages: dict[str, int]
    damaged: Rows
    sources: dict[str, int]
    failed: Rows
    faulty: dict[str, int]
    worst: dict[str, Rows]


def collect(store: Store) -> Facts:
    return with_connection(store, lambda connection: _collect(store, connection))


def _collect(store: Store, connection: Connection) -> Facts:
    def rows(sql: str) -> Rows:
        found: Rows = connection.sql(sql).to_arrow_table().to_pylist()
        return found

    connection.execute("""
        create temp table facts as
        select id, format, duration_s, source_bytes, stored_bytes, ratio, archived, verified, proved, damaged
        from recordings;
        create temp table paths as select key, size, seen, outcome from sources where latest;
    """)
    labels = connection.sql("select distinct label, unit from channels").fetchall()
    triggers = [pair for pair in labels if is_trigger(*pair)]
    connection.execute(
        "create temp table triggers as select unnest(?::text[]) as label, unnest(?::text[]) as unit",
        [[label for label, _ in triggers], [unit for _, unit in triggers]],
    )
    worst = {fault: rows(_worst_channels(*rule)) for fault, rule in FAULTS.items()}
    return Facts(
        vault=store.uuid,
        lossy=store.lossy,
        log_is_damaged=rows("select getvariable('log_is_damaged') as known")[0]["known"],
        time=datetime.now(UTC),
        totals=rows(_TOTALS)[0],
        growth=rows(_GROWTH),
        ratios=rows(_RATIOS),
        ages=rows(_ages())[0],
        damaged=rows(f"select id, source_bytes, proved from facts where damaged order by id limit {LISTED}"),
        sources={row["outcome"]: row["n"] for row in rows("select outcome, count(*) n from paths group by all")},
        failed=rows(f"from paths where outcome = 'failed' order by seen desc, key limit {LISTED}"),
        faulty={fault: found[0]["total"] if found else 0 for fault, found in worst.items()},
        worst={fault: [row | {"label": _safe_label(row)} for row in found] for fault, found in worst.items()},
    )


_TOTALS = """
    select
        count(*) filter (format is distinct from 'other') as recordings,
        count(*) filter (format = 'other') as others,
        coalesce(sum(duration_s), 0) as seconds,
        coalesce(sum(source_bytes), 0)::bigint as source_bytes,
        coalesce(sum(stored_bytes), 0)::bigint as stored_bytes,
        count(*) filter (damaged) as damaged,
        min(proved) as oldest_proof
    from facts
"""
_GROWTH = f"""
    with span as (select min(epoch(archived)) as first, max(epoch(archived)) - first + 1e-3 as length from facts)
    select
        max(archived) as time,
        (sum(sum(source_bytes)) over (order by max(archived)))::double as source_bytes,
        (sum(sum(stored_bytes)) over (order by max(archived)))::double as stored_bytes
    from facts, span
    where archived is not null and source_bytes is not null
    group by floor((epoch(archived) - first) / length * {_GROWTH_POINTS})
    order by time
"""
# The last bin also takes the few recordings, such as flat ones, that would stretch the axis.
_RATIOS = f"""
    with
        ratios as (select ratio from facts where format <> 'other'),
        bins as (select ceil(greatest(quantile_disc(ratio, 0.95) * 1.2, 3)) / {_RATIO_BINS} as width from ratios)
    select least(floor(ratio / width), {_RATIO_BINS - 1}) * width as low, width, count(*) as recordings
    from ratios, bins
    group by all
    order by low
"""


def _ages() -> str:
    age, lows = "epoch(now() - verified) / 86400", [-CLOCKS_DIFFER.seconds / 86400, *AGES.values()]
    classes = {
        name: f"{age} > {low} and {age} <= {high}" for (name, high), low in zip(AGES.items(), lows, strict=False)
    }
    classes |= {"older": f"{age} > {lows[-1]}", "never": f"verified is null or {age} <= {lows[0]}"}
    counts = (f'count(*) filter ({condition}) as "{name}"' for name, condition in classes.items())
    return f"select {', '.join(counts)} from facts"


def _worst_channels(share: str, least: float) -> str:
    return f"""
        select id, position, label, {share} as share, count(*) over () as total
        from (select *, greatest(mains_50, mains_60) as hum from channels) c
        where share >= {least} and {_MEASURED}
        order by share desc, id, position
        limit {LISTED}
    """


def _safe_label(channel: dict[str, Any]) -> str:
    """A label is free text and can hold a name, so only those of the 10-10 system are shown."""
    label = channel["label"].rstrip(". ")
    return str(label) if _ELECTRODE.fullmatch(label) else f"position {channel['position']}"
