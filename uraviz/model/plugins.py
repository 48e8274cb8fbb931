"""Other people's parts and schemes: installed packages, and single files that the user names.

Only an entry point or a call of `load_plugin` runs code. No link, setting or saved file leads here.
"""

import hashlib
import logging
import os
import re
import sys
import sysconfig
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from uraviz.errors import InputError
from uraviz.model import registry
from uraviz.model.registry import Registered

GROUP = "uraviz.plugins"
LONGEST_ERROR = 300
# Where an error is not to be looked for.
MACHINERY = (str(Path(__file__).parents[1]) + os.sep, str(Path(metadata.__file__).parent), "<frozen")
LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))

log = logging.getLogger("uraviz")


class PluginError(InputError):
    """A plug-in's own code failed, and nothing of it was kept."""


@dataclass(frozen=True)
class Plugin:
    """origin: the file's path or the package's name. A broken one has an `error` and no `classes`."""

    name: str
    origin: str
    classes: tuple[type[Registered], ...] = ()
    error: str = ""

    @property
    def complaint(self) -> str:
        return f"The plug-in {self.name!r} is broken and was left out. {self.error}"


@dataclass(frozen=True)
class PluginFile:
    """A file's code. Unpickling runs it, which is how it reaches a worker that cannot see the file."""

    path: str
    source: bytes

    @property
    def module_name(self) -> str:
        """The same on every machine, and never that of a real module, even for a file called `random.py`."""
        stem = re.sub(r"\W", "_", re.split(r"[\\/]", self.path)[-1].removesuffix(".py"))
        return f"uraviz_plugin_{stem}_{hashlib.sha256(os.fsencode(self.path)).hexdigest()[:8]}"

    def execute(self) -> None:
        module = sys.modules[self.module_name] = ModuleType(self.module_name)
        module.__file__ = self.path
        if (folder := str(Path(self.path).parent)) not in sys.path:
            sys.path.append(folder)  # so that it can import the modules beside it
        exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrive, (self.path, self.source)


_lock = threading.RLock()
_plugins: dict[str, Plugin] = {}
_files: dict[str, PluginFile] = {}
_installed_tried = False


def load_plugin(path: str | os.PathLike[str]) -> ModuleType:
    """Run a Python file, so that its parts, schemes and figures can be chosen, here and on a sweep's workers.

    Returns the module. Loading an edited file again replaces what it defined. If the file fails, an InputError
    names the line.

    >>> load_plugin("notes.txt")
    Traceback (most recent call last):
    uraviz.errors.InputError: A plug-in is a Python file that ends in .py, not 'notes.txt'.
    """
    try:
        resolved = Path(path).expanduser().resolve()
        if resolved.suffix != ".py":
            raise InputError(f"A plug-in is a Python file that ends in .py, not {str(path)!r}.")
        file = PluginFile(str(resolved), resolved.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the plug-in {str(path)!r}: {error.strerror}.") from None
    load_installed()
    _load_file(file, _require_usable)
    return sys.modules[file.module_name]


def load_installed() -> None:
    """Import, once, the packages of the entry-point group. A broken one is reported and passed over."""
    global _installed_tried
    with _lock:
        if _installed_tried:
            return
        _installed_tried = True
        for point in sorted(metadata.entry_points(group=GROUP), key=lambda point: point.name):
            package = "a package" if point.dist is None else f"{point.dist.name} {point.dist.version}"
            plugin = _attempt(point.name, package, point.load, _require_usable, point.module)
            _plugins[f"{package}: {point.name}"] = plugin
            if plugin.error:
                log.warning("uraviz: %s", plugin.complaint)


def every_plugin() -> list[Plugin]:
    """Those that were loaded or failed to, in that order."""
    load_installed()
    return list(_plugins.values())


def loaded_files() -> list[PluginFile]:
    return list(_files.values())


def file_names() -> list[str]:
    """The loaded files without their folders, which a server should not show its visitors."""
    return [Path(path).name for path in _files]


def _load_file(file: PluginFile, vet: Callable[[type[Registered]], None]) -> None:
    with _lock:
        if _files.get(file.path) == file:
            return
        _files.pop(file.path, None)
        registry.forget(lambda each: each.__module__ == file.module_name)
        _files[file.path] = file  # before it runs, so that a file that loads itself comes to an end
        plugin = _plugins[file.path] = _attempt(Path(file.path).name, file.path, file.execute, vet, file.module_name)
        if plugin.error:
            del _files[file.path]
            sys.modules.pop(file.module_name, None)
            raise PluginError(plugin.complaint)


def _arrive(path: str, source: bytes) -> PluginFile:
    """The sender has vetted it. A worker that serves several people may well meet one key twice."""
    _load_file(file := PluginFile(path, source), lambda each: None)
    return file


def _attempt(
    name: str, origin: str, load: Callable[[], object], vet: Callable[[type[Registered]], None], module: str
) -> Plugin:
    before = set(registry.defined())

    def is_own(each: type[Registered]) -> bool:
        """The user may have imported the module already."""
        return not each.built_in() and (each not in before or f"{each.__module__}.".startswith(f"{module}."))

    try:
        load()
        classes = tuple(each for each in registry.defined() if is_own(each) and vars(each).get("key"))
        for each in classes:
            vet(each)
    except (Exception, SystemExit) as error:
        for each in filter(is_own, registry.defined()):
            sys.modules.pop(each.__module__, None)  # so that importing it again defines them again
        registry.forget(is_own)
        return Plugin(name, origin, error=describe_error(error))
    return Plugin(name, origin, classes)


def declaration_fault(new: type[Registered]) -> str:
    """Why a class would break menus and listings for all; empty if it would not."""
    key = vars(new).get("key", "")
    if not isinstance(key, str) or not re.fullmatch(r"\w[\w.+-]*", key):
        return f"The key of {new.__name__} must be one word such as 'my-part', not {key!r}."
    missing = new.missing_attributes()
    return f"The {new.kind} '{key}' must set {' and '.join(missing)}." if missing else ""


def _require_usable(new: type[Registered]) -> None:
    """Also refuse a key that is taken, which would change what a link means."""
    if fault := declaration_fault(new):
        raise PluginError(fault)
    owners = {each: plugin.name for plugin in _plugins.values() for each in plugin.classes}
    for rival in new.family().members():
        if rival.key == new.key and rival.__module__ != new.__module__ and (rival.built_in() or rival in owners):
            holder = "uraviz" if rival.built_in() else f"the plug-in {owners[rival]!r}"
            raise PluginError(f"There is already a {new.kind} '{new.key}' in {holder}. Choose another key.")


def describe_error(error: BaseException) -> str:
    """One line: what was raised, and the last place in code that is neither uraviz's nor a library's."""
    if isinstance(error, PluginError):
        return str(error)
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    outside = [(name, line) for name, line in places if not name.startswith(MACHINERY)]
    own = [(name, line) for name, line in outside if not name.startswith(LIBRARIES)]
    # An installed plug-in lies among the libraries, and is the first of them to be called.
    place, words = next(iter(own[-1:] or outside), None), str(error)
    if isinstance(error, SyntaxError) and error.filename:
        place, words = (error.filename, error.lineno), error.msg
    where = f" in {Path(place[0]).name}, line {place[1]}" if place else ""
    return " ".join(f"{type(error).__name__}{where}: {words}".split())[:LONGEST_ERROR].rstrip(".: ") + "."
