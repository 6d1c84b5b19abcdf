-- The tables that users see. The schema `stored` has the rows of the Parquet files and of the backlog.

create view channels as from stored.channels;

create view annotations as from stored.annotations;

create view events as select * exclude (batch) from stored.events;

-- A job that takes up a crashed job's commit may log its source a second time.
create view sources as
select *, row_number() over (partition by key order by seen desc, outcome) = 1 as latest
from (select distinct * exclude (batch) from stored.sources);

-- Some columns of `recordings` come from the log, and DuckDB makes those joins even for a query that uses
-- none of them. With `joined` off the joins vanish, and a query that does use such a column fails at once.
set variable joined = true;
create macro stored.logged(value) as if(getvariable('joined'), value, error('this needs the joins'));

create view stored.names as
select
    id,
    arg_min(name, (seen, name)) as first_name,
    list_sort(list_distinct(list(name))) as names
from stored.sources
where getvariable('joined') and outcome = 'archived'
group by id;

-- A copy also holds its original's events, which prove nothing about the copy.
create view stored.history as
select
    id,
    min(time) filter (list_contains(getvariable('committing'), outcome)) as first_commit,
    max(time) filter (outcome = 'ok') as last_ok,
    max(time) filter (outcome = 'damaged') as last_damage,
    max(time) filter (action = 'verify') as last_turn,
    max(generation) filter (outcome = 'damaged') as damaged_generation
from stored.events
where getvariable('joined') and vault = getvariable('uuid')
group by id;

create view recordings as
select
    id,
    sha256,
    stored.logged(coalesce(first_name, source)) as source,
    stored.logged(coalesce(names, list_distinct([source]))) as names,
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
    stored.logged(least(first_commit, committed)) as archived,
    stored.logged(last_ok) as verified,
    stored.logged(greatest(last_ok, committed)) as proved,
    stored.logged(coalesce(
        greatest(found_damaged, if(damaged_generation >= generation, last_damage, null))
            > coalesce(last_ok, '-infinity'),
        false
    )) as damaged
from stored.recordings
left join stored.names using (id)
left join stored.history using (id);
