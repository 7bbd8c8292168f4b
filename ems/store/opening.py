"""What the service starts from: a database that works, or one that has been ours and is away."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager

from sqlalchemy.exc import OperationalError

from ems.core.errors import InputError
from ems.store.claim import ClaimedError
from ems.store.database import LOCK_TIMEOUT, is_outage, open_engine, reason_of, unusable
from ems.store.state_file import StateFile
from ems.store.store import Store

PATIENCE = LOCK_TIMEOUT + 1.0
"""Seconds until another's claim is believed. The session of a killed process may still be waiting for a lock."""

log = logging.getLogger(__name__)


@contextmanager
def open_store(database: str, units: Mapping[str, str]) -> Iterator[tuple[Store, StateFile]]:
    """Raises InputError for a database that another instance has, that is not ours, or that has never worked."""
    with open_engine(database) as engine, closing(Store(engine, units)) as store:
        state, failure = StateFile(store.claim.stem), _reach(store)
        has_been_ours = state.load()
        if failure is not None:
            is_busy = isinstance(failure, OperationalError) and "readonly" not in reason_of(failure)
            if not (has_been_ours or (is_busy and store.recalled is not None)):
                raise unusable(engine.url, failure)
            log.warning("Starting without the database: %s", reason_of(failure))
        if store.recalled is not None:
            state.reconcile(store.recalled)
        yield store, state


def _reach(store: Store) -> Exception | None:
    give_up = time.monotonic() + PATIENCE
    while True:
        try:
            store.save()
        except ClaimedError:
            if time.monotonic() >= give_up:
                raise
            time.sleep(0.1)
        except Exception as error:
            if isinstance(error, InputError) or not is_outage(error):
                raise
            return error
        else:
            return None
