"""Where tables are kept: the package's data folder, then the user's cache.

A table is a pure function of its name, so any copy is as good as any other, and two processes
that derive the same one cannot conflict.
"""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from invar import storage
from invar.errors import InvarWarning, TableError

T = TypeVar("T")
#: Rises whenever a change of the code changes what a table of some name holds.
DERIVATION = 1
_ABANDONED_AFTER = 24 * 3600


def data_folder() -> Path:
    """The shipped tables, or $INVAR_DATA."""
    from invar import data

    return Path(os.environ.get("INVAR_DATA") or Path(data.__file__).parent)


def cache_folder() -> Path:
    """This version's folder within $INVAR_CACHE, or within the user's cache folder."""
    root = os.environ.get("INVAR_CACHE")
    if not root:
        import platformdirs

        root = platformdirs.user_cache_dir("riemann-invar", appauthor=False)
    return Path(root) / f"tables-{storage.VERSION}.{DERIVATION}"


def write_atomically(path: Path, data: bytes) -> None:
    """Write a file so that a reader sees all of it or none, whenever the writer is killed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.{os.urandom(6).hex()}.partial")
    try:
        with partial.open("xb") as file:
            file.write(data)
        os.replace(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


class Store:
    """Holds no table and keeps none, so that everything is derived."""

    def has(self, name: str) -> bool:
        return False

    def load(self, name: str, parse: Callable[[list[bytes]], T]) -> T | None:
        """The table that `parse` makes of the stored sections, if there are any."""
        return None

    def save(self, name: str, sections: Sequence[bytes]) -> None:
        """Keep a table that was derived."""


class MemoryStore(Store):
    """Table files by name, in a dictionary that can be sent to another process."""

    def __init__(self, files: dict[str, bytes] | None = None) -> None:
        self.files = dict(files or {})

    def has(self, name: str) -> bool:
        return name in self.files

    def load(self, name: str, parse: Callable[[list[bytes]], T]) -> T | None:
        return parse(storage.unpack(name, self.files[name])) if name in self.files else None

    def save(self, name: str, sections: Sequence[bytes]) -> None:
        self.files[name] = storage.pack(name, sections)


class FolderStore(Store):
    """Reads from a data folder and the cache, and writes to the cache."""

    def __init__(self, data: Path, cache: Callable[[], Path] = cache_folder) -> None:
        self._data, self._cache = data, cache
        self._warned = self._swept = False

    def has(self, name: str) -> bool:
        file = name + storage.SUFFIX
        return os.path.exists(self._data / file) or os.path.exists(self._cache() / file)

    def load(self, name: str, parse: Callable[[list[bytes]], T]) -> T | None:
        path = self._data / (name + storage.SUFFIX)
        try:
            return _read(path, name, parse)
        except FileNotFoundError:
            pass
        except (OSError, ValueError) as error:
            raise TableError(
                f"the table {path} cannot be used: {error}. Reinstall the package, or rebuild it "
                f'with: invar build --output "{path.parent}"'
            ) from None
        path = self._cache() / path.name
        try:
            return _read(path, name, parse)
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValueError) as error:
            message = f"the cached table {path} cannot be used, and is derived again: {error}"
            warnings.warn(message, InvarWarning, stacklevel=2)
        return None

    def save(self, name: str, sections: Sequence[bytes]) -> None:
        folder = self._cache()
        try:
            write_atomically(folder / (name + storage.SUFFIX), storage.pack(name, sections))
            self._sweep(folder)
        except OSError as error:
            if not self._warned:
                self._warned = True
                warnings.warn(
                    f"cannot write to the cache {folder} ({error.strerror or error}), so what is "
                    "derived is not kept; set INVAR_CACHE to another folder",
                    InvarWarning,
                    stacklevel=2,
                )

    def _sweep(self, folder: Path) -> None:
        """Remove what killed writers left behind."""
        if not self._swept:
            self._swept = True
            for path in folder.glob(f"*{storage.SUFFIX}.*.partial"):
                with suppress(OSError):
                    if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                        path.unlink()


def _read(path: Path, name: str, parse: Callable[[list[bytes]], T]) -> T:
    if path.stat().st_size > storage.MAX_CONTENT:
        raise ValueError("it is larger than any table")
    return parse(storage.unpack(name, path.read_bytes()))
