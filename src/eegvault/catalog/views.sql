-- The tables that users see, one statement each. The schema `stored` has the rows of the Parquet files.

create view channels as from stored.channels;

create view annotations as from stored.annotations;

create view events as from stored.events;

create view sources as select * exclude (file_name, current, companion) from stored.sources;

create view files as
select
    file_name as name,
    path,
    id,
    size,
    modified,
    case when companion then 'companion' when format = 'other' then 'other' else 'recording' end as role,
    current
from stored.sources
left join stored.recordings using (id)
where file_name is not null;

-- Some columns come from the history, and DuckDB makes that join even for a query that uses none of them.
-- With `joined` off the join vanishes, and a query that does use such a column fails at once.
-- A time in the future comes from a wrong clock, and proves nothing.
create view recordings as
select
    id,
    sha256,
    stored.logged(source) as source,
    stored.logged(names) as names,
    getvariable('root') || '/' || folder as url,
    format,
    patient,
    recording,
    start,
    duration_s,
    channel_count,
    rates,
    samples,
    gaps,
    gap_s,
    warnings,
    source_bytes,
    stored_bytes,
    source_bytes / stored_bytes as ratio,
    8 * stored_bytes / nullif(samples, 0) as bits_per_sample,
    codec,
    lossy,
    generation,
    stored.logged(archived) as archived,
    stored.logged(verified) as verified,
    stored.logged(greatest(stored.past(verified), stored.past(committed))) as proved,
    stored.logged(damaged or unread) as damaged,
    end_time,
    patient_id,
    patient_name,
    sex,
    birth_date::date as birth_date,
    age,
    stored.logged(study) as study
from stored.recordings
left join (from stored.status where getvariable('joined')) using (id)
where format is distinct from 'other' or id not in (select id from stored.status where clutter);
