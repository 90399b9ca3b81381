"""The 2D Ising correlation function in a field, and fits of membranes to it.

    import isinglass as ising
    ising.model("universal").at(T=2.3, h=1e-4).G(distances)
    ising.analyse(ising.example()).parameters.Tc.value

Each function of the Lua library is here under its own name, with its help: see dir(ising) and
help(ising.analyse). Lists may be NumPy arrays, tables DataFrames, and options keyword arguments.
"""
import functools as _functools
import os as _os
import types as _types
import typing as _typing

from . import _calls, _figures, _values
from ._messages import Error, IsinglassWarning, on_progress
from ._objects import Object, Record, Saved


def lua(source: _typing.Union[str, "_os.PathLike[str]"], *arguments: _typing.Any) -> _typing.Any:
    """Runs Lua code, or a file whose name ends in .lua, and gives what it returns.

    The arguments are its `...`, and the library is its global `ising`.
    """
    is_file = isinstance(source, _os.PathLike) or str(source).endswith(".lua")
    name = b"host.run" if is_file else b"host.evaluate"
    return _calls.as_python_returns(_calls.call(name, [source, *arguments], ["source"]))


def _reflect(name: _typing.Optional[str]) -> _typing.Any:
    description = _calls.call(b"host.describe", [name])[0]
    if "members" in description:
        prefix = f"{name}." if name else ""
        return _types.SimpleNamespace(**{key: _reflect(prefix + key)
                                         for key in description.members})
    if "value" in description or name == "json.null":
        return description.get("value")
    function = _calls.function_of(str(name), description)
    if name == "plot":
        return _functools.wraps(function)(_figures.with_pictures(function))
    return function


if _typing.TYPE_CHECKING:
    def __getattr__(name: str) -> _typing.Any: ...

_values.SEVERAL_RESULTS.update(_calls.call(b"host.describe", [])[0].several_results)
_library_names = vars(_reflect(None))
globals().update(_library_names)
__version__ = _library_names["version"]
__all__ = ["Error", "IsinglassWarning", "Object", "Record", "Saved", "lua", "on_progress"]
# `help` and `json` would hide Python's own.
__all__ += sorted(set(_library_names) - {"help", "json", "random"})
