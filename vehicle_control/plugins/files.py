"""Importing a user's `.py` file, together with the modules beside it that it imports."""

import ast
import hashlib
import importlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from vehicle_control.plugins.failure import PACKAGES
from vehicle_model.errors import InputError

Sources = dict[str, bytes]  # the content of each file, by its path from the folder that they share

_loaded: dict[Path, tuple[str, ModuleType]] = {}  # with the digest of its sources
_helpers: set[str] = set()  # the names of the modules that came in with those files
_folders: set[str] = set()  # that were added to sys.path for them


def _imported_names(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # reported when it is run
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def read_sources(path: Path) -> Sources:
    """The file, and all modules and packages in its folder that it imports, directly or not."""
    folder, waiting, found = path.parent, [path], Sources()
    while waiting:
        file = waiting.pop()
        if (key := file.relative_to(folder).as_posix()) in found:
            continue
        try:
            found[key] = file.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}") from None
        for name in set(_imported_names(found[key])).difference(PACKAGES):
            waiting += filter(Path.is_file, [folder / f"{name}.py", *(folder / name).rglob("*.py")])
    return found


def digest(sources: Sources) -> str:
    """Changes with any of the files, but not with their line endings."""
    parts = (part for name in sorted(sources) for part in (name.encode(), sources[name].replace(b"\r", b"")))
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _offer_helpers(folder: Path) -> None:
    """Let the next file import from its folder: after installed packages, but not what another file's folder gave."""
    for name in _helpers:
        sys.modules.pop(name, None)
    _helpers.clear()
    if str(folder) in _folders or str(folder) not in sys.path:
        others = [entry for entry in sys.path if entry in _folders and entry != str(folder)]
        _folders.add(str(folder))
        sys.path[:] = [*(entry for entry in sys.path if entry not in _folders), str(folder), *others]
    importlib.invalidate_caches()


def import_file(path: Path) -> ModuleType:
    """The module of an absolute path. It is run again only when one of its sources has changed."""
    sources = read_sources(path)
    version = digest(sources)
    if path in _loaded and _loaded[path][0] == version:
        return _loaded[path][1]
    _offer_helpers(path.parent)
    module = ModuleType(f"fourcorner_own_{path.stem.replace('.', '_')}_{version}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    # Python's byte-code cache goes by size and whole seconds, and so would miss a quick edit.
    before, no_cache, sys.dont_write_bytecode = set(sys.modules), sys.dont_write_bytecode, True
    try:
        exec(compile(sources[path.name], str(path), "exec", dont_inherit=True), vars(module))
    finally:
        sys.dont_write_bytecode = no_cache
        files = {str(path.parent / name) for name in sources}
        _helpers.update(n for n in set(sys.modules) - before if getattr(sys.modules[n], "__file__", None) in files)
    _loaded[path] = version, module
    return module
