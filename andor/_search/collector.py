"""Keeping Python's cyclic garbage collector from rereading a growing graph."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER = 2**30
_MANY_OBJECTS = 2  # collections of the youngest generation


@contextmanager
def young_collections_only() -> Iterator[None]:
    """Collect short-lived cycles as usual, but never walk the objects that survived."""
    thresholds = gc.get_threshold()
    if thresholds[0] == 0 or thresholds[1] == _NEVER:  # switched off, or inside another search
        yield
        return
    collections = gc.get_count()[1]
    gc.set_threshold(20_000, _NEVER, _NEVER)
    try:
        yield
    finally:
        if gc.get_count()[1] - collections >= _MANY_OBJECTS and not gc.get_freeze_count():
            # Moves the survivors to the oldest generation without the pause of a collection.
            gc.freeze()
            gc.unfreeze()
        gc.set_threshold(*thresholds)
