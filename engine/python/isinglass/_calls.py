"""Python functions made from the library's own descriptions of its functions."""
import inspect
import keyword
import os
from collections.abc import Mapping
from typing import Any, Callable, Dict, List, Optional, Sequence

import numpy as np

from . import _objects, _values
from ._engine import Engine, own_engine
from ._messages import Error

UNNAMED = [f"argument {position}" for position in range(1, 65)]
NUMBERS = {float, int, np.float64, np.int64}
COMPLETED = {"model", "curve", "mapping", "observable", "columns", "subject"}
NOTE = """

The example is in Lua. In Python, write f(a=1) for f{a = 1}, and x.method() for x:method().
Lists may be arrays, and tables of options dicts or keyword arguments."""


def call(name: bytes, arguments: Sequence[Any], places: Sequence[str] = UNNAMED,
         engine: Optional[Engine] = None) -> List[Any]:
    """Calls the library in this thread's engine, or where an argument lives. Gives all results."""
    if len(arguments) > len(places):
        places = [*places, *UNNAMED[len(places):], *["an argument"] * len(arguments)]
    chosen = engine or own_engine()
    try:
        with chosen.lock:
            # A plot takes its pictures as rows.
            values = _values.Writer(chosen, name != b"plot").write_all(arguments, places)
            results: List[Any] = chosen.call(name, values, len(arguments), _values.read_list)
            return results
    except _values.Elsewhere as found:
        if engine:
            raise Error(f"{_values.spelled(found.place)} was made in another thread than the "
                        "other objects in this call") from None
        engine = found.engine
    return call(name, arguments, places, engine)


def as_python_returns(results: List[Any]) -> Any:
    return results[0] if len(results) == 1 else tuple(results) if results else None


def completed(key: str, item: Any) -> Any:
    """What the library takes in place of a shorthand that only Python has."""
    if key == "subject" and hasattr(item, "_lua_name"):
        return item._lua_name
    if key == "columns" and hasattr(item, "iloc"):
        return [{"name": str(name), "values": cells.astype(object)} for name, cells in item.items()]
    if key in ("model", "curve") and isinstance(item, (str, os.PathLike)):
        path = os.fspath(item)
        return as_python_returns(call(b"host.run", [path])) if path.endswith(".lua") else item
    if not callable(item) or key not in ("mapping", "observable"):
        return item
    if key == "mapping":
        return {"parameters": call(b"mapping", [])[0].parameters, "map": item}
    return {"x": "x", "y": "y", "predict": item}


class Signature:
    """Puts Python's arguments in Lua's order, with spare keywords in a table of options."""

    def __init__(self, name: str, description: Mapping[str, Any]) -> None:
        self.name = name
        self.is_known = "parameters" in description
        self.parameters = description["parameters"] if self.is_known else []
        self.names = [each["name"] for each in self.parameters]
        self.tables = [i for i, each in enumerate(self.parameters) if each["keywords"]]
        # They and the result have one shape.
        self.elementwise = [i for i, each in enumerate(self.parameters)
                            if each["type"] == "number|number[]"]

    def arrange(self, given: Sequence[Any], keywords: Dict[str, Any]) -> List[Any]:
        arguments = list(given)
        if self.is_known and len(given) > len(self.names):
            raise TypeError(f"{self.name}() takes at most {len(self.names)} positional "
                            f"argument{'s' * (len(self.names) != 1)}, but got {len(given)}")
        for position in range(len(given), len(self.names)):
            arguments.append(keywords.pop(self.names[position], None))
        if keywords and not self.is_known:
            arguments.append(keywords)
        elif keywords:
            self.add_options(arguments, keywords)
        while arguments and arguments[-1] is None:
            arguments.pop()
        return list(map(self.complete, self.names or UNNAMED, arguments))

    def add_options(self, arguments: List[Any], keywords: Dict[str, Any]) -> None:
        free = [position for position in self.tables if arguments[position] is None]
        if free:
            arguments[free[0]] = keywords
        elif self.tables and isinstance(arguments[self.tables[-1]], dict):
            arguments[self.tables[-1]] = dict(dict.items(arguments[self.tables[-1]]), **keywords)
        else:
            raise TypeError(f"{self.name}() got an unexpected keyword argument "
                            f"{next(iter(keywords))!r}")

    @staticmethod
    def complete(name: str, item: Any) -> Any:
        if type(item) is not dict:
            return completed(name, item) if name in COMPLETED else item
        item = item.copy()  # an object's recipe keeps it
        for key in COMPLETED.intersection(item):
            item[key] = completed(key, item[key])
        return item

    def flatten(self, arguments: List[Any]) -> Optional[Sequence[int]]:
        """Makes arrays of any shape into lists, and gives the shape that they broadcast to."""
        positions = [position for position in self.elementwise if position < len(arguments)]
        if not any(getattr(arguments[position], "ndim", 0) > 1 for position in positions):
            return None
        try:
            arrays = np.broadcast_arrays(*(arguments[i] for i in positions), subok=True)
        except ValueError as error:
            names = " and ".join(self.names[position] for position in positions)
            raise Error(f"{names} have shapes that do not fit together") from error
        for position, array in zip(positions, arrays):
            arguments[position] = np.ravel(array)
        return tuple(arrays[0].shape)

    def for_inspect(self, is_method: bool) -> inspect.Signature:
        Parameter = inspect.Parameter
        shown = [Parameter("self", Parameter.POSITIONAL_ONLY)] if is_method else []
        optional = False
        for each in self.parameters:
            optional = optional or each["optional"] or each["keywords"]
            shown.append(Parameter(each["name"] + "_" * keyword.iskeyword(each["name"]),
                                   Parameter.POSITIONAL_OR_KEYWORD,
                                   default=None if optional else Parameter.empty))
        if not self.is_known:
            shown.append(Parameter("arguments", Parameter.VAR_POSITIONAL))
        if self.tables or not self.is_known:
            shown.append(Parameter("keywords", Parameter.VAR_KEYWORD))
        return inspect.Signature(shown)


def function_of(name: str, description: Mapping[str, Any]) -> Callable[..., Any]:
    """`name` is as in "fit", "paper.Xi" or "Point:G"."""
    own_count = int(":" in name)
    target = name[max(name.find(":"), 0):].encode()
    shown_name = name.replace(":", ".")
    signature = Signature(shown_name, description)
    places = ["self"] * own_count + signature.names
    most_given = own_count + (len(signature.names) if signature.is_known else len(UNNAMED))
    most_results = description["results"] if "results" in description else None

    def function(*given: Any, **keywords: Any) -> Any:
        shape = None
        arguments: Sequence[Any] = given
        if (keywords or len(given) > most_given
                or not NUMBERS.issuperset(map(type, given[own_count:]))):
            arranged = signature.arrange(given[own_count:], keywords)
            shape = signature.flatten(arranged) if signature.elementwise else None
            arguments = [*given[:own_count], *arranged]
        result = as_python_returns(call(target, arguments, places)[:most_results])
        if isinstance(result, _objects.Object):
            result._remember(target, arguments)
        elif shape is not None and isinstance(result, np.ndarray):
            return result.reshape(shape)
        return result

    function.__module__, function.__qualname__ = "isinglass", shown_name
    function.__name__ = shown_name.rpartition(".")[2]
    text = description["help"] if "help" in description else ""
    function.__doc__ = text + NOTE * ("Example:" in text)
    setattr(function, "__signature__", signature.for_inspect(bool(own_count)))
    setattr(function, "_lua_name", name)
    return function
