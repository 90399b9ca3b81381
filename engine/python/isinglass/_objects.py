"""What the library's tables and objects are in Python."""
import functools
import types
from typing import Any, Dict, Iterator, List, Optional, Sequence, Tuple, Type

import numpy as np

from . import _calls, _figures
from ._engine import Engine, Handle
from ._messages import Error

# These never change, so the call that made one can make it again: in another process, or for
# another thread. Any other object pickles as its data.
REMADE = {"Model", "Point", "Mapping", "Membrane", "Table", "Image"}


class Record(Dict[Any, Any]):
    """A dict whose keys are attributes too. A key such as `values` hides the method."""

    __slots__ = ()
    __module__ = "isinglass"

    def __getattribute__(self, name: str) -> Any:
        return self[name] if name in self else dict.__getattribute__(self, name)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"there is no {name!r} here, only {', '.join(map(str, self))}")

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> List[str]:
        return [key for key in self if isinstance(key, str)] + dir(dict)

    def __reduce__(self) -> Tuple[Any, ...]:
        return Record, (list(dict.items(self)),)

    def __str__(self) -> str:
        return str(_calls.call(b"show", [self])[0])

    def _repr_html_(self) -> str:
        return _figures.page(self)


class Saved(Record):
    """The data and the summary of a result that was pickled."""

    __slots__ = ("_summary",)
    __module__ = "isinglass"

    def __init__(self, fields: Any, summary: str) -> None:
        super().__init__(fields)
        object.__setattr__(self, "_summary", summary)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"there is no {name!r} here: an unpickled result has no methods, "
                             f"only {', '.join(map(str, self))}")

    def __reduce__(self) -> Tuple[Any, ...]:
        return Saved, (list(dict.items(self)), self._summary)

    def __str__(self) -> str:
        return str(self._summary)

    __repr__ = __str__


def remake(name: bytes, arguments: Sequence[Any], engine: Optional[Engine] = None) -> Any:
    made = _calls.call(name, arguments, engine=engine)[0]
    made._remember(name, arguments)
    return made


class Object:
    """Something that lives in the library. Its fields and methods are those that it has in Lua."""

    __slots__ = ("_handle", "_recipe", "_twin", "__weakref__")
    __module__ = "isinglass"

    def __init__(self, handle: Handle) -> None:
        self._handle: Optional[Handle] = handle
        self._recipe: Optional[Tuple[bytes, Sequence[Any]]] = None
        self._twin: Optional[Handle] = None

    def _open_handle(self) -> Handle:
        if self._handle is None:
            raise Error(f"this {type(self).__name__} is closed")
        return self._handle

    def _call(self, name: bytes, *arguments: Any) -> List[Any]:
        return _calls.call(name, (self, *arguments), engine=self._open_handle().engine)

    def _remember(self, name: bytes, arguments: Sequence[Any]) -> None:
        if type(self).__name__ in REMADE and all(
                item._recipe for item in arguments if isinstance(item, Object)):
            self._recipe = (name, arguments)

    def _handle_in(self, engine: Engine) -> Optional[Handle]:
        if self._recipe and (self._twin is None or self._twin.engine is not engine):
            self._twin = remake(*self._recipe, engine)._handle
        return self._twin

    def _fields(self) -> Any:
        return self._call(b"host.fields")[0]

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            value, is_method = self._call(b"host.member", name)
            if is_method:
                if type(self).__name__ != "Object":  # so that the next use finds it at once
                    setattr(type(self), name, method_of(type(self).__name__, name))
                return types.MethodType(method_of(type(self).__name__, name), self)
            if isinstance(value, Object):
                value._remember(b"host.member", (self, name))
            if value is not None:
                return value
        raise AttributeError(f"this {type(self).__name__} has no {name!r}")

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self._fields()[key]
        value = self._call(b"host.member", key)[0]
        if value is None:
            raise KeyError(key)
        return value

    def __iter__(self) -> Iterator[Any]:
        return iter(self._fields())

    def __len__(self) -> int:
        return len(self._fields())

    def __bool__(self) -> bool:
        return True

    def __dir__(self) -> List[str]:
        names = [*self, *self._call(b"host.methods")[0]] if self._handle else []
        return list({*super().__dir__(), *(name for name in names if isinstance(name, str))})

    def __repr__(self) -> str:
        return str(self._call(b"show")[0]) if self._handle else f"<closed {type(self).__name__}>"

    def _repr_html_(self) -> str:
        return _figures.page(self)

    def __reduce__(self) -> Tuple[Any, ...]:
        if self._recipe:
            return remake, self._recipe
        fields = self._fields()
        if isinstance(fields, Record):
            return Saved, (list(dict.items(fields)), repr(self))
        return list, (fields,)

    def close(self) -> None:
        """Lets go of what it holds, such as a file or an array."""
        if self._handle and self._call(b"host.member", "close")[1]:
            self._call(b":close")
        self._handle = self._recipe = self._twin = None

    def __enter__(self) -> "Object":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def to_pandas(self) -> Any:
        """A table, or the `columns()` of a result, as a DataFrame."""
        import pandas

        if not callable(self.columns):
            return pandas.DataFrame({each.header: self._cells(each.index) for each in self.columns})
        return pandas.DataFrame({
            each.name + (f" [{each.unit}]" if each.get("unit") else ""): each["values"]
            for each in self.columns()})

    def _cells(self, column: int) -> Any:
        try:
            return self.numbers(column, np.nan)
        except Error:
            return self.text(column)


class Function(Object):
    """A Lua function."""

    __slots__ = ()

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        options = [keywords] if keywords else []
        return _calls.as_python_returns(self._call(b"host.invoke", *arguments, *options))

    def __dir__(self) -> List[str]:
        return dir(type(self))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name)

    def close(self) -> None:
        self._handle = None

    def __reduce__(self) -> Tuple[Any, ...]:
        raise TypeError("a Lua function cannot be pickled")


class Pixels(Object):
    """np.asarray gives its pixels. The axes of an image are (frame, channel, slice, y, x), less
    those of the first three that have one place."""

    __slots__ = ()

    def __array__(self, dtype: Any = None, copy: Optional[bool] = None) -> Any:
        if type(self).__name__ == "Frame":
            return np.array(self._call(b"host.pixels")[0], dtype)
        if type(self).__name__ == "Spins":
            spins = self.bytes().encode(errors="surrogateescape")
            return np.array(np.frombuffer(spins, np.int8).reshape(self.L, -1), dtype)
        planes = (self.frames, self.channels, self.slices)
        pixels = np.empty((*planes, self.height, self.width), dtype)
        for place in np.ndindex(*planes):
            pixels[place] = self.frame(*(i + 1 for i in place))._call(b"host.pixels")[0]
        return pixels.squeeze(tuple(axis for axis in range(3) if planes[axis] == 1))


BASES = {"Function": Function, "Frame": Pixels, "Image": Pixels, "Spins": Pixels}
_classes: Dict[bytes, Type[Object]] = {}


@functools.lru_cache(maxsize=None)
def method_of(class_name: str, name: str) -> Any:
    full_name = f"{class_name}:{name}"
    return _calls.function_of(full_name, _calls.call(b"host.describe", [full_name])[0] or {})


def object_of(handle: Handle, lua_name: bytes) -> Object:
    if lua_name not in _classes:
        name = lua_name.decode(errors="replace").rpartition(".")[2]
        name = "Object" if lua_name == b"table" else name[:1].upper() + name[1:]
        _classes[lua_name] = type(name, (BASES.get(name, Object),),
                                  {"__slots__": (), "__module__": "isinglass"})
    return _classes[lua_name](handle)
