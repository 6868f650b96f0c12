"""Find the user's drivers by name.

They come only from places that the user controls: the program that is running, the paths in
IVTLAB_DRIVERS, the drivers folder and installed packages. A name from a plan or a database is
looked up among these, and is never taken for a path or a module.
"""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from platformdirs import user_config_path

from ivtlab.core.errors import InputError, unknown_name
from ivtlab.instruments.interfaces import SourceMeter, Stage
from ivtlab.instruments.outside.calling import CallFailed, call_in
from ivtlab.instruments.worker import DriverThread

VARIABLE = "IVTLAB_DRIVERS"
ENTRY_POINTS = "ivtlab.drivers"
IMPORT_TIMEOUT = 30.0
"""Long enough for a vendor's library to load from a slow disk [s]."""

INTERFACES: dict[str, type] = {"smu": SourceMeter, "controller": Stage}
_REQUIRED = {
    "smu": ("set_compliance", "compliance", "on", "off", "is_on", "set_voltage", "measure"),
    "controller": ("temperature", "set_temperature", "off"),
}
_FILE_MODULE = "ivtlab_driver_"


@dataclass(frozen=True)
class UserDriver:
    name: str
    role: str
    """Either "smu" or "controller"."""
    kind: type
    origin: str
    """Its file, package or module, for the user."""
    idle_workers: list[DriverThread] = field(default_factory=list, compare=False, repr=False)
    """The thread that imported it, while no connection uses that. Some libraries work only in
    the thread that imported them."""

    def offers(self, method: str) -> bool:
        own = getattr(self.kind, method)
        return callable(own) and own is not getattr(INTERFACES[self.role], method)

    def optional_methods(self) -> list[str]:
        methods = (name for name in vars(INTERFACES[self.role]) if not name.startswith("_"))
        return [each for each in methods if each not in _REQUIRED[self.role] and self.offers(each)]


@dataclass(frozen=True)
class Drivers:
    found: tuple[UserDriver, ...]
    problems: tuple[str, ...]
    """A sentence for each file or package that could not be used."""

    def names(self, role: str) -> list[str]:
        return sorted(each.name for each in self.found if each.role == role)

    def get(self, role: str, name: str) -> UserDriver:
        """Raises `InputError` unless there is such a driver and it has all that is required."""
        named = {each.role: each for each in self.found if each.name == name}
        if role not in named:
            raise InputError(" ".join([self._absence(role, name, list(named)), *self.problems]))
        driver = named[role]
        if missing := [f"{each}()" for each in _REQUIRED[role] if not driver.offers(each)]:
            lacks = f"The driver {name!r} ({driver.origin}) lacks {', '.join(missing)}."
            if {"compliance()", "is_on()"} & set(missing):
                lacks += " ivtlab uses no source whose compliance and output it cannot read back."
            raise InputError(lacks)
        return driver

    def _absence(self, role: str, name: str, other_roles: list[str]) -> str:
        if other_roles:
            return f"The driver {name!r} belongs under [{other_roles[0]}], not [{role}]."
        names = self.names(role)
        unknown = unknown_name("driver", name, names) if names else f"Unknown driver {name!r}."
        return (
            f"{unknown} Drivers are looked for in {drivers_folder()}, in the files and folders "
            f"that {VARIABLE} names, and in installed packages."
        )


def drivers_folder() -> Path:
    return user_config_path("ivtlab", appauthor=False) / "drivers"


def available_drivers() -> Drivers:
    """Import every driver of the user's. Of two with one name, the first that is found counts.

    This runs the user's code, and can take seconds. A file is imported again once it has changed.
    """
    problems: list[str] = []
    candidates = list(_in_this_program(only="__main__"))
    for origin, version, load in _sources(problems):
        try:
            candidates += _load(origin, version, load)
        except CallFailed as failure:
            problems.append(f"{origin} cannot be used: importing it {failure}.")
    found: dict[tuple[str, str], UserDriver] = {}
    for driver in candidates:
        first = found.setdefault((driver.role, driver.name), driver)
        if _definition(first.kind) != _definition(driver.kind):
            problems.append(
                f"Two drivers are named {driver.name!r}: the one in {first.origin} is used, and "
                f"not the one in {driver.origin}."
            )
    for driver in _in_this_program():
        found.setdefault((driver.role, driver.name), driver)
    return Drivers(tuple(found.values()), tuple(problems))


def _sources(problems: list[str]) -> Iterator[tuple[str, object, Callable[[], Any]]]:
    """Each file and entry point: its name, what tells its versions apart, and how to load it."""
    named = [Path(each).expanduser() for each in os.getenv(VARIABLE, "").split(os.pathsep) if each]
    for place in dict.fromkeys(each.absolute() for each in (*named, drivers_folder())):
        try:
            files = sorted(place.glob("[!_.]*.py")) if place.is_dir() else [place]
        except OSError:
            files = [place]
        for path in files:
            try:
                code = path.read_bytes()
            except OSError as error:
                if path != drivers_folder():
                    problems.append(f"{path} cannot be read: {error.strerror}.")
                continue
            yield str(path), code, partial(_import_file, path, code)
    for point in entry_points(group=ENTRY_POINTS):
        yield f"the entry point {point.value}", None, point.load


def _import_file(path: Path, code: bytes) -> ModuleType:
    # So that it can import its neighbours. At the end, where it cannot hide an installed package.
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    module = ModuleType(_FILE_MODULE + hashlib.sha256(os.fsencode(path)).hexdigest()[:12])
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(code, path, "exec", dont_inherit=True), vars(module))
    return module


_loaded: dict[tuple[str, object], list[UserDriver]] = {}
_hanging: dict[tuple[str, object], DriverThread] = {}


def _load(origin: str, version: object, load: Callable[[], Any]) -> list[UserDriver]:
    key = origin, version
    if key in _hanging and _hanging[key].is_stuck:
        raise CallFailed("has still not ended")
    if key not in _loaded:
        worker = DriverThread(origin)
        try:
            _loaded[key] = call_in(
                worker, lambda: _drivers_in(load(), origin, worker), IMPORT_TIMEOUT
            )
        except CallFailed:
            _hanging[key] = worker
            worker.stop()
            raise
    return _loaded[key]


def _drivers_in(loaded: Any, origin: str, worker: DriverThread) -> list[UserDriver]:
    idle = [worker]
    members = vars(loaded).values() if inspect.ismodule(loaded) else [loaded]
    kinds = [(role, each) for each in members for role in INTERFACES if _is_driver(each, role)]
    drivers = [UserDriver(x.name, role, x, origin, idle) for role, x in kinds if _is_named(x)]
    if not drivers and (kinds or not inspect.ismodule(loaded)):
        raise CallFailed("gave no subclass of ivtlab.Stage or ivtlab.SourceMeter that has a name")
    return drivers


def _is_driver(member: object, role: str) -> bool:
    is_subclass = inspect.isclass(member) and issubclass(member, INTERFACES[role])
    return is_subclass and not member.__module__.startswith("ivtlab.")


def _is_named(kind: type) -> bool:
    """A subclass does not take over its parent's name."""
    return isinstance(vars(kind).get("name"), str)


def _definition(kind: type) -> tuple[object, str]:
    """The same for a class in a driver's file and in that file imported as a neighbour."""
    return getattr(sys.modules.get(kind.__module__), "__file__", None), kind.__qualname__


def _in_this_program(only: str | None = None) -> Iterator[UserDriver]:
    """The classes that a script or notebook has defined or imported itself, the newest first."""
    from_outside = {each.kind for drivers in _loaded.values() for each in drivers}
    for role, interface in INTERFACES.items():
        seen: set[str] = set()
        for kind in _descendants(interface):
            module = kind.__module__
            if (
                kind in from_outside
                or module.startswith(_FILE_MODULE)
                or only not in (None, module)
            ):
                continue
            if _is_driver(kind, role) and _is_named(kind) and kind.name not in seen:
                seen.add(kind.name)
                yield UserDriver(kind.name, role, kind, f"the module {module}")


def _descendants(kind: Any) -> Iterator[Any]:
    for child in reversed(kind.__subclasses__()):
        yield from _descendants(child)
        yield child
