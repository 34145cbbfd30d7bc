"""Finished runs in an SQLite file, each committed and synced to disk by itself."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from shopwright._native import __version__
from shopwright.errors import InputError
from shopwright.experiments._trial import Outcome

_APPLICATION_ID = int.from_bytes(b"SWex")
_FORMAT_VERSION = 1
_BUSY_SECONDS = 60

# Values are JSON text, as they can exceed SQLite's integers.
_SCHEMA = f"""
BEGIN;
CREATE TABLE runs (
    instance TEXT NOT NULL, objective TEXT NOT NULL, method TEXT NOT NULL, seed TEXT NOT NULL,
    problem_digest TEXT NOT NULL, method_digest TEXT NOT NULL, limits TEXT NOT NULL,
    status TEXT NOT NULL, seconds REAL NOT NULL, points TEXT NOT NULL, bound TEXT NOT NULL,
    iterations INTEGER, error TEXT, encodings BLOB NOT NULL, version TEXT NOT NULL,
    PRIMARY KEY (instance, objective, method, seed, problem_digest, method_digest, limits)
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {_FORMAT_VERSION};
COMMIT;
"""


class Key(NamedTuple):
    """A run's names, and then everything else that its outcome depends on."""

    instance: str
    objective: str
    method: str
    seed: str
    problem_digest: str
    method_digest: str
    limits: str


class Store:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, key: Key, outcome: Outcome) -> None:
        row = outcome._asdict() | {
            "points": json.dumps(outcome.points),
            "bound": json.dumps(outcome.bound),
            "error": outcome.error and outcome.error.encode(errors="backslashreplace").decode(),
        }
        values = *key, *row.values(), __version__
        marks = ", ".join("?" * len(values))
        self._database.execute(f"INSERT OR REPLACE INTO runs VALUES ({marks})", values)

    def versions(self) -> dict[Key, str]:
        """Every stored run, with the version of Shopwright that made it."""
        rows = self._database.execute(f"SELECT {', '.join(Key._fields)}, version FROM runs")
        return {Key(*row[:-1]): row[-1] for row in rows}

    def get(self, key: Key) -> Outcome:
        match = " AND ".join(f"{field} = ?" for field in Key._fields)
        query = f"SELECT {', '.join(Outcome._fields)} FROM runs WHERE {match}"
        status, seconds, points, bound, *rest = self._database.execute(query, key).fetchone()
        points = tuple(map(tuple, json.loads(points)))
        return Outcome(status, seconds, points, json.loads(bound), *rest)


@contextmanager
def open_store(path: Path | None, *, writing: bool) -> Iterator[Store]:
    """A store that has one writer at most. Without a path, it is held in memory."""
    try:
        with ExitStack() as stack:
            database = stack.enter_context(_connect(path if writing or _is_there(path) else None))
            is_new = _is_new(database, path)
            if writing and path is not None:
                stack.enter_context(_only_writer(path))
                is_new = _is_new(database, path)
            elif is_new:
                database = stack.enter_context(_connect(None))
            database.execute("PRAGMA synchronous = EXTRA")
            if is_new:
                database.executescript(_SCHEMA)
            yield Store(database)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be used as a store of runs: {error}") from None


def _is_there(path: Path | None) -> bool:
    return path is not None and path.exists()


def _connect(path: Path | None, wait: float = _BUSY_SECONDS) -> closing[sqlite3.Connection]:
    place = ":memory:" if path is None else os.path.realpath(path)
    return closing(sqlite3.connect(place, wait, isolation_level=None))


def _is_new(database: sqlite3.Connection, path: Path | None) -> bool:
    application, version, tables = database.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if not tables and not application:
        return True
    if application != _APPLICATION_ID:
        raise InputError(f"{path}: this database is not a store of runs; name another file")
    if version != _FORMAT_VERSION:
        raise InputError(
            f"{path}: the store has format {version}, but this Shopwright reads {_FORMAT_VERSION}"
        )
    return False


@contextmanager
def _only_writer(path: Path) -> Iterator[None]:
    """Hold a lock that dies with its process. It is on an empty file, so readers stay free."""
    with _connect(Path(f"{os.path.realpath(path)}.lock"), wait=0) as lock:
        try:
            lock.execute("PRAGMA journal_mode = MEMORY")
            lock.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise InputError(
                f"{path}: another experiment is running on this store; "
                "wait for it, or name another store"
            ) from None
        yield
