"""Making an empty vault."""

from eegvault.errors import ArgumentError
from eegvault.pipeline.results import InitResult
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location


def init(place: Location, *, lossy: bool) -> InitResult:
    found = Store.find(place)
    store = found or Store.create(place, lossy=lossy)
    if store.lossy != lossy:
        raise ArgumentError(f"{place} is {'a lossy' if store.lossy else 'an exact'} vault already, and stays so")
    return InitResult(store.lossy, vault=str(place), created=found is None)
