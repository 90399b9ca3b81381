"""Python's values as the engine's, and back."""
import ctypes
import inspect
import numbers
import os
import sys
import weakref
from collections.abc import Mapping, Sequence
from typing import Any, Callable, Dict, List, Optional, Set, Tuple

import numpy as np

from . import _library as c
from . import _objects
from ._engine import Engine, Handle, guarded
from ._messages import Error

# Where a value is: (the place of what holds it, its key), or the name of an argument.
Place = Any

# A 2-D array under these names is read in place. Under any other it becomes rows, which serve as
# an image too, only at more cost.
IMAGE_KEYS = {"image", "source", "cross", "mask", "flat"}
ELEMENT_OF = {np.dtype(name): number for number, name in enumerate(c.ELEMENTS)}
# From a function under these names a tuple is several results, and from any other a list.
SEVERAL_RESULTS: Set[str] = set()
SMALL_ARRAY = 1 << 12


class Elsewhere(Exception):
    """An argument lives in another thread's engine, so the call must go there."""

    def __init__(self, engine: Engine, place: Place) -> None:
        self.engine, self.place = engine, place


def spelled(place: Place) -> str:
    """As in data[0].image."""
    if not isinstance(place, tuple):
        return str(place)
    outer, key = place
    if isinstance(key, str) and key.isidentifier():
        return key if outer == "options" else f"{spelled(outer)}.{key}"
    return f"{spelled(outer)}[{key!r}]"


def last_name(place: Place) -> Any:
    while isinstance(place, tuple) and isinstance(place[1], int):
        place = place[0]
    return place[1] if isinstance(place, tuple) else place


def is_data(cell: Any) -> bool:
    return isinstance(cell, (dict, _objects.Object)) or getattr(cell, "ndim", 0) > 1


def table_of(frame: Any, place: Place) -> Any:
    """A DataFrame as columns by their headers or, if it holds images or points, as rows."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(drop=all(name in frame.columns for name in frame.index.names))
    if frame.columns.nlevels > 1 or not frame.columns.is_unique:
        raise Error(f"{spelled(place)} needs one row of headers, all different")
    if any(column.dtype == object and any(map(is_data, column)) for _, column in frame.items()):
        return frame.to_dict("records")
    return {str(name): column_of(column) for name, column in frame.items()}


def column_of(column: Any) -> Any:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return column.to_numpy()
    if column.dtype.kind in "mMb":
        column = column.astype(str).where(column.notna())
    return [None if missing else cell for cell, missing in zip(column, column.isna())]


class Writer:
    """Fills in the values of one call."""

    __slots__ = ("engine", "loans", "lends_images")

    def __init__(self, engine: Engine, lends_images: bool = True) -> None:
        self.engine, self.lends_images = engine, lends_images
        self.loans: Dict[int, object] = {}

    def write_all(self, items: Sequence[Any], places: Sequence[Place]) -> Any:
        values = (c.Value * len(items))()
        for i, item in enumerate(items):
            self.write(values[i], item, places[i], 0)
        if self.loans:
            self.engine.loans.update(self.loans)
        return values

    def write(self, value: Any, item: Any, place: Place, depth: int) -> None:
        if isinstance(item, float):
            value.kind, value.number = c.NUMBER, item
        elif type(item) is int:
            self.write_integer(value, item, place)
        elif isinstance(item, _objects.Object):
            self.write_object(value, item, place)
        elif type(item) is dict and depth < c.MAX_NESTING:
            self.write_map(value, item, place, depth)
        elif isinstance(item, str):
            self.write_text(value, item, place)
        elif isinstance(item, (bool, np.bool_)):
            value.kind, value.integer = c.BOOLEAN, bool(item)
        elif isinstance(item, (int, np.integer)) and not isinstance(item, np.timedelta64):
            self.write_integer(value, int(item), place)
        elif item is None:
            value.kind = c.NIL
        elif depth >= c.MAX_NESTING:
            raise Error(f"{last_name(place)} holds itself, or is nested too deeply")
        elif isinstance(item, Mapping):
            self.write_map(value, item, place, depth)
        elif isinstance(item, (list, tuple, range)):
            self.write_list(value, item, place, depth)
        elif type(item) is np.ndarray:
            self.write_array(value, item, place, depth)
        elif callable(item) and not isinstance(item, type):
            self.write_function(value, item, place)
        else:
            self.write(value, self.simplified(item, place), place, depth + 1)

    def simplified(self, item: Any, place: Place) -> Any:
        pandas = sys.modules.get("pandas")
        if isinstance(item, (os.PathLike, bytes)):
            return os.fsdecode(item)
        if isinstance(item, numbers.Real) and not isinstance(item, np.timedelta64):
            return float(item)
        if pandas and isinstance(item, pandas.DataFrame):
            return table_of(item, place)
        if pandas and isinstance(item, (pandas.Series, pandas.Index)):
            return column_of(item)
        if isinstance(item, np.ma.MaskedArray) and np.any(item.mask):
            raise Error(f"{spelled(place)} has masked values: fill them in, or leave them out")
        if hasattr(item, "__array__") and not isinstance(item, np.generic):
            return np.asarray(item)
        raise TypeError(f"{spelled(place)} cannot be of type {type(item).__name__}: isinglass "
                        "takes real numbers, text, lists, dicts, arrays, DataFrames and functions")

    def write_integer(self, value: Any, item: int, place: Place) -> None:
        if -1 << 63 <= item < 1 << 63:
            value.kind, value.integer = c.INTEGER, item
        elif last_name(place) == "seed":
            self.write_text(value, str(item), place)
        elif abs(item) <= sys.float_info.max:
            value.kind, value.number = c.NUMBER, float(item)
        else:
            raise Error(f"{spelled(place)} is too large")

    def write_text(self, value: Any, item: str, place: Place) -> None:
        try:
            text = item.encode(errors="surrogateescape")
        except UnicodeEncodeError as error:
            raise Error(f"{spelled(place)} is not valid Unicode") from error
        value.kind, value.count, value.text = c.STRING, len(text), text

    def write_object(self, value: Any, item: "_objects.Object", place: Place) -> None:
        handle = item._handle
        if handle is None:
            raise Error(f"{spelled(place)} is a closed {type(item).__name__}")
        if handle.engine is not self.engine:
            handle = item._handle_in(self.engine)
            if handle is None:
                raise Elsewhere(item._open_handle().engine, place)
        value.kind, value.handle = c.OBJECT, handle.number

    def write_list(self, value: Any, items: Sequence[Any], place: Place, depth: int) -> None:
        if len(items) > 16 and all(isinstance(item, float) for item in items):
            return self.write_array(value, np.array(items, float), place, depth)
        values = (c.Value * len(items))()
        for i, item in enumerate(items):
            self.write(values[i], item, (place, i), depth + 1)
        value.kind, value.count, value.items = c.LIST, len(items), values

    def write_map(self, value: Any, items: Mapping[Any, Any], place: Place, depth: int) -> None:
        pairs = list(dict.items(items) if isinstance(items, dict) else items.items())
        values = (c.Value * (2 * len(pairs)))()
        for i, (key, item) in enumerate(pairs):
            if isinstance(key, str):
                self.write_text(values[2 * i], key, place)
            elif isinstance(key, numbers.Real) and key == key:
                self.write(values[2 * i], key, place, depth + 1)
            else:
                raise TypeError(f"{spelled(place)} has a key that is no text or number: {key!r}")
            self.write(values[2 * i + 1], item, (place, key), depth + 1)
        value.kind, value.count, value.items = c.MAP, len(pairs), values

    def write_array(self, value: Any, array: Any, place: Place, depth: int) -> None:
        is_image = self.lends_images and (array.ndim > 2 or last_name(place) in IMAGE_KEYS)
        if array.ndim == 0:
            return self.write(value, array[()], place, depth + 1)
        if array.dtype.kind in ("OUS" if is_image or array.ndim > 1 else "OUSb"):
            return self.write_list(value, array, place, depth)
        if array.dtype.kind not in "fiub":
            raise TypeError(f"{spelled(place)} must hold real numbers, not {array.dtype}")
        if array.ndim > c.MAX_RANK:
            raise Error(f"{spelled(place)} has the shape {array.shape}: too many axes")
        if array.dtype not in ELEMENT_OF:
            native = array.dtype.newbyteorder("=")
            array = array.view(np.uint8) if array.dtype.kind == "b" else array.astype(
                native if native in ELEMENT_OF else np.float64)
        described = c.Array(array.ctypes.data, ELEMENT_OF[array.dtype], array.ndim,
                            (ctypes.c_size_t * array.ndim)(*array.shape),
                            (ctypes.c_ssize_t * array.ndim)(*array.strides))
        described.owner = array
        is_row = isinstance(place, tuple) and isinstance(place[1], int)
        if is_image and array.ndim > 1:
            self.write_image(value, array, described, place)
        elif is_image and not is_row:
            raise Error(f"{spelled(place)} has the shape {array.shape}, but an image has 2 to 4 "
                        "axes")
        else:
            value.kind, value.array = c.ARRAY, ctypes.pointer(described)

    def write_image(self, value: Any, array: Any, described: c.Array, place: Place) -> None:
        if array.size == 0 or array.ndim > 2 and array.shape[-1] <= 4 < array.shape[-3]:
            raise Error(f"{spelled(place)} has the shape {array.shape}, but the axes of a stack "
                        "are (frame, y, x) or (frame, channel, y, x), and none is empty")
        self.engine.should_collect = True
        self.lend(value, c.IMAGE, c.Loan(image=ctypes.pointer(described)), array)

    def write_function(self, value: Any, function: Callable[..., Any], place: Place) -> None:
        callback = Callback(self.engine, function, place)
        pointer = c.Function(guarded(callback.serve, self.engine.failures, c.ERROR_CALLBACK))
        loan = c.Loan(function=pointer, most_arguments=callback.wanted or 0)
        self.lend(value, c.FUNCTION, loan, pointer)

    def lend(self, value: Any, kind: int, loan: c.Loan, lent: object) -> None:
        loan.release, loan.user = self.engine.end_loan, next(self.engine.loan_numbers)
        self.loans[loan.user] = lent
        value.kind, value.loan = kind, ctypes.pointer(loan)


def required_arguments(function: Callable[..., Any]) -> Optional[int]:
    """As in Lua, a function may leave out the last of its arguments. None if it takes all."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    if any(each.kind == each.VAR_POSITIONAL for each in parameters):
        return None
    return sum(each.default is each.empty and each.kind < each.KEYWORD_ONLY for each in parameters)


class Callback:
    """A Python function, as Lua calls it."""

    def __init__(self, engine: Engine, function: Callable[..., Any], place: Place) -> None:
        self.engine, self.function = weakref.ref(engine), function
        self.wanted = required_arguments(function)
        self.place = f"the result of {spelled(place)}"
        self.gives_several = last_name(place) in SEVERAL_RESULTS
        self.last_results: Optional[Tuple[Any, Any]] = None

    def serve(self, pointer: Any) -> int:
        engine, invocation = self.engine(), pointer[0]
        assert engine is not None
        result = self.function(*read_list(engine, invocation.arguments)[:self.wanted])
        items = result if self.gives_several and isinstance(result, tuple) else (result,)
        try:
            values = Writer(engine).write_all(items, [self.place] * len(items))
        except Elsewhere as found:
            raise Error(f"{spelled(found.place)} was made in another thread") from None
        self.last_results = (result, values)  # Lua reads them after this returns
        results = invocation.results
        results.count, results.items, results.kind = len(items), values, c.LIST
        return c.OK


class EngineMemory:
    """What NumPy holds on to while it uses an array that lies in an engine."""

    def __init__(self, interface: Dict[str, Any], handle: Optional[Handle]) -> None:
        self.__array_interface__, self.handle = interface, handle


def read_array(engine: Engine, value: Any) -> Any:
    described = value.array[0]
    shape, dtype = described.shape[:described.rank], np.dtype(c.ELEMENTS[described.element])
    if described.rank == 1 and shape[0] <= SMALL_ARRAY:
        copy = bytearray(ctypes.string_at(described.data, 8 * shape[0]))
        return np.frombuffer(copy, dtype)
    interface = dict(version=3, shape=tuple(shape), typestr=dtype.str, data=(described.data, False))
    if np.prod(shape) <= SMALL_ARRAY:
        return np.array(EngineMemory(interface, None))
    return np.asarray(EngineMemory(interface, Handle(engine, value.handle)))


def read_list(engine: Engine, value: Any) -> List[Any]:
    return [read(engine, item) for item in value.items[:value.count]]


def read(engine: Engine, value: Any) -> Any:
    kind = value.kind
    if kind == c.NUMBER:
        return value.number
    if kind == c.STRING:
        text = value.text
        if len(text) != value.count:
            text = ctypes.string_at(value.address, value.count)
        return text.decode(errors="surrogateescape")
    if kind == c.MAP:
        items = [read(engine, item) for item in value.items[:2 * value.count]]
        fields = dict(zip(items[::2], items[1::2]))
        # Lua's own order varies from run to run.
        return _objects.Record([(key, fields[key]) for key in sorted(fields, key=str)])
    if kind == c.INTEGER:
        return value.integer
    if kind == c.BOOLEAN:
        return bool(value.integer)
    if kind == c.ARRAY:
        return read_array(engine, value)
    if kind == c.LIST:
        return read_list(engine, value)
    if kind == c.OBJECT:
        return _objects.object_of(Handle(engine, value.handle), value.text)
    return None
