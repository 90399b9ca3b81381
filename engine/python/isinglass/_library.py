"""libisinglass, and the parts of isg_call.h and isg_inbox.h that this package uses."""
import ctypes
import os
from ctypes import (CFUNCTYPE, POINTER, Structure, Union, c_bool, c_char_p, c_double, c_int,
                    c_int64, c_size_t, c_ssize_t, c_void_p)
from typing import Any

OK, ERROR_MEMORY, ERROR_CALLBACK, CANCELLED = 0, 2, 7, 9
NIL, BOOLEAN, INTEGER, NUMBER, STRING, LIST, MAP, ARRAY, OBJECT, IMAGE, FUNCTION = range(11)
WARNING, REPORT, PROGRESS = range(3)
# NumPy's names for the values of isg_element, in order.
ELEMENTS = ("float64", "float32", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32")
MAX_RANK, MAX_NESTING = 4, 64


class Array(Structure):
    _fields_ = [("data", c_void_p), ("element", c_int), ("rank", c_size_t),
                ("shape", POINTER(c_size_t)), ("strides", POINTER(c_ssize_t))]


class Value(Structure):
    pass


class Invocation(Structure):
    pass


Function = CFUNCTYPE(c_int, POINTER(Invocation))
Release = CFUNCTYPE(None, c_void_p)
Attend = CFUNCTYPE(c_bool, c_void_p)


class Loan(Structure):
    _fields_ = [("image", POINTER(Array)), ("function", Function), ("most_arguments", c_size_t),
                ("release", Release), ("user", c_void_p)]


class Payload(Union):
    _fields_ = [("integer", c_int64), ("number", c_double), ("text", c_char_p),
                ("address", c_void_p), ("items", POINTER(Value)), ("array", POINTER(Array)),
                ("loan", POINTER(Loan))]


Value._anonymous_ = ["payload"]
Value._fields_ = [("kind", c_int), ("count", c_size_t), ("payload", Payload), ("handle", c_int64)]
Invocation._fields_ = [("user", c_void_p), ("arguments", Value), ("results", Value),
                       ("failure", c_char_p)]


class Message(Structure):
    _fields_ = [("kind", c_int), ("text", c_char_p), ("fraction", c_double)]


_PATH = os.path.join(os.path.dirname(os.path.abspath(__file__)), "libisinglass.so.0")
try:
    # Other threads run during a call through the first. The second is for calls so short that
    # waiting to get the interpreter back would be most of their cost.
    _long, _short = ctypes.CDLL(_PATH), ctypes.PyDLL(_PATH)
except OSError as error:
    raise ImportError(f"isinglass cannot load its library: {error}. It needs the system's "
                      "packages that the manual's page on Python lists.") from error


def _declare(library: ctypes.CDLL, name: str, result: Any, *arguments: Any) -> Any:
    function = library[name]
    function.restype, function.argtypes = result, arguments
    return function


context_new = _declare(_short, "isg_context_new", c_void_p)
context_free = _declare(_short, "isg_context_free", None, c_void_p)
context_message = _declare(_short, "isg_context_message", c_char_p, c_void_p)
inbox_new = _declare(_short, "isg_inbox_new", c_int, c_void_p, Attend, c_void_p, c_void_p)
inbox_free = _declare(_short, "isg_inbox_free", None, c_void_p)
inbox_next = _declare(_short, "isg_inbox_next", c_bool, c_void_p, POINTER(Message))
engine_new = _declare(_short, "isg_engine_new", c_int, c_void_p, c_void_p, c_void_p)
engine_free = _declare(_short, "isg_engine_free", None, c_void_p)
engine_error = _declare(_short, "isg_engine_error", c_char_p, c_void_p)
engine_call = _declare(_long, "isg_engine_call", c_int, c_void_p, c_char_p, POINTER(Value),
                       c_size_t, POINTER(Value))
engine_keep = _declare(_short, "isg_engine_keep", c_int, c_void_p, c_int64)
engine_release = _declare(_short, "isg_engine_release", None, c_void_p, c_int64)
engine_collect = _declare(_short, "isg_engine_collect", None, c_void_p)

blas_threads, set_blas_threads = _short.openblas_get_num_threads, _short.openblas_set_num_threads
# That build's count is OpenMP's own, which the simulations use.
BLAS_USES_OPENMP = _short.openblas_get_parallel() == 2
