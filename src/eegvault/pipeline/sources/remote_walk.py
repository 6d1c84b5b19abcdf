"""Finding the files in a bucket, or on any other remote file system."""

from collections.abc import Iterator

from eegvault.pipeline.sources.skipped import IS_VAULT, Skipped
from eegvault.pipeline.sources.source import Source
from eegvault.store.identity import MARKER, SPARE_MARKER
from eegvault.store.storage import retry
from eegvault.store.storage.location import Location
from eegvault.store.storage.remote_objects import files_below, is_absent


def walk_remote(place: Location, vault: Location | None) -> Iterator[Source | Skipped]:
    fs, path = place.filesystem()
    if is_remote_file(place):
        folder, _, name = place.url.rpartition("/")
        yield Source.of_info(Location(folder, place.options), name, retry.with_retries(lambda: fs.info(path)))
        return
    listed = retry.with_retries(lambda: files_below(place))
    names = {key.removeprefix(f"{path}/"): info for key, info in sorted(listed.items()) if not key.endswith("/")}
    marked = (name.removesuffix(MARKER) for name in names if name.rpartition("/")[2] == MARKER)
    vaults = tuple(folder for folder in marked if folder + SPARE_MARKER in names)
    for folder in vaults:
        if not (vault and vault.contains(place / folder.rstrip("/"))):
            yield Skipped(Source(place, folder.rstrip("/")), "ignored", IS_VAULT)
    yield from (Source.of_info(place, name, info) for name, info in names.items() if not name.startswith(vaults))


def is_remote_file(place: Location) -> bool:
    """Raises if there is nothing at `place`."""
    fs, path = place.filesystem()
    try:
        return bool(retry.with_retries(lambda: fs.info(path), retry.FIRST_CONTACT_SECONDS)["type"] == "file")
    except OSError as error:
        if is_absent(error) or not place.is_s3:
            raise
        fs.ls(path)  # the answer to a HEAD has no body, so only a listing says what is wrong
        return False
