"""Turns a spec into a plug-in, and says what is wrong with it before any work is done."""

import hashlib
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from simstudy.checks import first_few, suggest
from simstudy.errors import InputError
from simstudy.study.digests import digest, digest_of_bytes
from simstudy.study.plugins.imports import ImportScope
from simstudy.study.plugins.pickling import pickled
from simstudy.study.plugins.plug_in import PlugIn, SentFile, version_of_file
from simstudy.study.plugins.python_code import PythonModule, PythonObject
from simstudy.study.plugins.r_code import load_r_file
from simstudy.study.plugins.r_functions import RFunction
from simstudy.study.plugins.sending import Needs, imports_in, needs_of, users_search_path
from simstudy.study.plugins.specs import (
    Spec,
    as_text,
    is_dotted,
    locate,
    name_of_object,
    stands_for_an_object,
)
from simstudy.study.plugins.users_files import absolute, is_users_file


class Role(NamedTuple):
    """What a file is searched for: a method, a generator or a metric."""

    wanted: str  # in words, for the message if there is none
    # Given a file's public definitions and its stem, returns the names of those that would do.
    choose: Callable[[dict[str, Any], str], list[str]]
    in_r: type[RFunction]


class Loaded(NamedTuple):
    """A plug-in, and its class or function as loaded here, to be inspected but not run."""

    plug_in: PlugIn
    value: Any


def load_plug_in(spec: Spec, role: Role) -> Loaded:
    """Load the object, dotted name, R file or Python file that a spec means."""
    if not isinstance(spec, str):
        return _from_object(spec)
    if stands_for_an_object(spec):
        raise InputError(
            f"{spec} stands for a function or class that was passed in Python, and which a command "
            "cannot load. Save it in a file, and name that file."
        )
    if is_dotted(spec):
        return _from_dotted_name(spec)
    path, definition = locate(spec)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give its path from the current folder.")
    if path.suffix == ".py":
        return _from_python_file(path, definition, role)
    return Loaded(*load_r_file(path, definition, role.in_r))


def _from_object(value: Any) -> Loaded:
    """Make a plug-in of a function or class that was passed in Python."""
    with _explaining(f"{as_text(value)} cannot be sent to the workers"):
        sent_object = pickled(value)
    folder = _folder_of_the_script()
    search_path = users_search_path(folder)
    needs = needs_of(sent_object.imports, folder, search_path)
    libraries = sent_object.libraries.union(needs.libraries) - sys.stdlib_module_names
    plug_in = PythonObject(
        name=name_of_object(value),
        version=sent_object.fingerprint,
        title=name_of_object(value),
        folder=folder,
        sent=needs.files,
        search_path=tuple(search_path),
        libraries=tuple(sorted(libraries)),
        pickled=sent_object,
    )
    return Loaded(plug_in, value)


def _folder_of_the_script() -> Path:
    """Return the folder of the user's running script, or the current one in a notebook."""
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    if script and is_users_file(absolute(script), Path.cwd()):
        return absolute(script).parent
    return Path.cwd()


def _from_python_file(path: Path, definition: str, role: Role) -> Loaded:
    with _explaining(f"{path} cannot be imported", path):
        text = path.read_bytes()
        main = SentFile(_module_name_for(path, text), absolute(path), text)
        plug_in, module = _imported(main.name, main.path.parent, imports_in(text), main)
    callables = {name: value for name, value in vars(module).items() if callable(value)}
    definition = definition or _the_one_meant(path, module, role)
    if definition not in callables:
        raise InputError(
            f"{path} has no class or function {definition!r}. {suggest(definition, callables)}"
        )
    version = version_of_file(text, definition)
    plug_in = replace(plug_in, name=definition, version=version, title=str(path), file=main.path)
    return Loaded(plug_in, callables[definition])


def _module_name_for(path: Path, text: bytes) -> str:
    """Return the file's stem, or a name of its own if the stem would hide another module."""
    library_path = [entry for entry in sys.path if not is_users_file(absolute(entry), Path.cwd())]
    is_taken = (
        path.stem in (*sys.stdlib_module_names, "simstudy", "__main__", "__init__")
        or PathFinder.find_spec(path.stem, library_path)
        or path.with_suffix("").is_dir()
    )
    if path.stem.isidentifier() and not is_taken:
        return path.stem
    return f"plug_in_{digest_of_bytes(text)}"


def _the_one_meant(path: Path, module: ModuleType, role: Role) -> str:
    """Return the name of the only definition in a file that fits the role."""
    defined_here = {}
    for name, value in vars(module).items():
        is_from_here = callable(value) and getattr(value, "__module__", "") == module.__name__
        if is_from_here and not name.startswith("_"):
            defined_here[name] = value
    fitting = role.choose(defined_here, path.stem)
    if not fitting:
        raise InputError(f"{path} defines no {role.wanted}. Add one.")
    if len(fitting) > 1:
        raise InputError(
            f"{path} defines {first_few(fitting)}. Name the one to use, as {path}:{fitting[0]}."
        )
    return fitting[0]


def _from_dotted_name(spec: str) -> Loaded:
    module_name, _, definition = spec.replace(":", ".").rpartition(".")
    package = module_name.partition(".")[0]
    with _explaining(f"{spec} is no file, and cannot be imported"):
        folder = _folder_that_holds(package)
        plug_in, module = _imported(module_name, folder, {module_name}, main=None)
        value = getattr(module, definition)
        with plug_in.running():
            version = _version_of_import(module_name, definition)
    return Loaded(replace(plug_in, name=definition, version=version, title=spec), value)


def _folder_that_holds(package: str) -> Path:
    """Return the folder above a package of the user's, or the current one for a library."""
    importlib.invalidate_caches()
    spec = importlib.util.find_spec(package)
    locations = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
    for location in locations:
        if Path(location).exists() and is_users_file(absolute(location), Path.cwd()):
            return absolute(location).parent
    return Path.cwd()


def _version_of_import(module_name: str, definition: str) -> str:
    """Return a hash of the package's version, and of the file that holds the definition.

    That is all that is known of an installed library, whose files are not observed.
    """
    module = importlib.import_module(module_name)
    home = sys.modules.get(getattr(getattr(module, definition), "__module__", ""), module)
    package = module_name.partition(".")[0]
    if package == "simstudy":  # whose code has revisions
        return digest(home.__name__, [])
    file = getattr(home, "__file__", None)
    text_hash = file and hashlib.sha256(Path(file).read_bytes()).hexdigest()
    return digest(
        home.__name__, [str(getattr(sys.modules[package], "__version__", None)), text_hash]
    )


def _imported(
    module_name: str, folder: Path, imports: Iterable[str], main: SentFile | None
) -> tuple[PythonModule, ModuleType]:
    """Import a module here, and return it with the plug-in that does so in a worker.

    The caller fills in the plug-in's name, version and title.
    """

    def files_to_send(names: Iterable[str], search_path: list[str]) -> Needs:
        needs = needs_of(names, folder, search_path)
        helpers = [file for file in needs.files if not main or file.path != main.path]
        return needs._replace(files=(main, *helpers) if main else tuple(helpers))

    search_path = users_search_path(folder)
    scope = ImportScope(folder, search_path, files_to_send(imports, search_path).files)
    with scope.entered():
        module = importlib.import_module(module_name)
    # Importing may have added folders to the search path, and modules that no statement names.
    needs = files_to_send(imports | scope.modules.keys(), scope.search_path)
    plug_in = PythonModule(
        name="",
        version="",
        title="",
        folder=folder,
        sent=needs.files,
        search_path=tuple(search_path),
        libraries=needs.libraries,
        module=module_name,
    )
    return plug_in, module


@contextmanager
def _explaining(failure: str, path: Path | None = None) -> Iterator[None]:
    """Turn any error of the user's code into a message, with its line in `path` if it has one."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if path and frame.filename == str(absolute(path))]
        where = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{failure}{where}: {type(error).__name__}: {error}") from None
