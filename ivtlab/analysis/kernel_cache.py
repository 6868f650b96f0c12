"""numba's cache on disk, made to expire when it must and never to stop a fit.

numba looks only at the file that defines a kernel, although it compiles in the constants,
records and kernels that the file imports. It also trusts whatever it finds on disk.
"""

import hashlib
import inspect
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps
from numba.extending import is_jitted

log = logging.getLogger(__name__)

_DECORATORS = str(Path(__file__).with_name("kernel.py"))
"""The file that sets the compiler's options for every kernel."""


class KernelCache(FunctionCache):
    """The cache of one kernel. What cannot be loaded is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # A damaged pickle can raise nearly any exception.
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _warn_once(error.strerror)
        except (AttributeError, TypeError):
            _warn_once("this release of numba keeps them in another way")


@cache
def _warn_once(reason: str | None) -> None:
    log.warning("The compiled fits cannot be saved (%s), so the next start compiles again.", reason)


class _CheckedFiles(IndexDataCacheFile):
    """Keeps a checksum with the machine code, since running damaged code would crash Python."""

    def __init__(self, folder: str, name: str, function: Callable[..., Any]) -> None:
        super().__init__(folder, name, source_stamp=None)
        self._function = function
        # Read now, in case the file is replaced by an update before the kernel's first use.
        _file_digest(function.__code__.co_filename)

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        super().save(key, (self._checksum(key, code), code))

    def load(self, key: Any) -> Any:
        checksum, code = super().load(key) or (None, b"")
        return pickle.loads(code) if checksum == self._checksum(key, code) else None

    def _checksum(self, key: Any, code: bytes) -> bytes:
        # The index is written first. If the disk then fills, it points to the code of an older
        # source, which only the fingerprint in here gives away.
        return hashlib.sha256(f"{_fingerprint(self._function)}{key}".encode() + code).digest()

    def _load_index(self) -> dict[Any, str]:
        # Not before now, because a module may define a constant below the kernel that uses it.
        self._source_stamp = _fingerprint(self._function)
        with suppress(Exception):
            return super()._load_index()
        return {}


@cache
def _fingerprint(function: Callable[..., Any]) -> str:
    """A digest of the source files and globals of a kernel and of every kernel that it calls."""
    functions, parts = [function], [_file_digest(_DECORATORS)]
    for each in functions:
        used = _globals_used(each)
        parts += [_file_digest(each.__code__.co_filename), *map(_describe, used)]
        called = [value.py_func for value in used if is_jitted(value)]
        functions += [other for other in called if other not in functions]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _globals_used(function: Callable[..., Any]) -> list[Any]:
    """The values that a function takes from outside, and the types of its arguments."""
    names, known = function.__code__.co_names, function.__globals__
    used = [known[name] for name in names if name in known]
    for module in [value for value in used if isinstance(value, ModuleType)]:
        used += [vars(module)[name] for name in names if name in vars(module)]
    return [*used, *function.__annotations__.values(), function.__defaults__]


@cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _describe(value: Any) -> Any:
    """What the compiler takes from a global, in a form that is the same in every process."""
    if isinstance(value, tuple):
        return [getattr(value, "_fields", None), *map(_describe, value)]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if inspect.isclass(value) and hasattr(value, "_fields"):
        return [(name, _describe(kind)) for name, kind in inspect.get_annotations(value).items()]
    return repr(value) if isinstance(value, int | float | str | np.generic) else None
