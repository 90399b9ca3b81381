"""Calls the library through ctypes: a plain function, and then a script whose JSON comes back.

usage: python3 from_python.py [the path of libisinglass.so.0]
"""
import ctypes
import json
import sys
from ctypes import POINTER, byref, c_char_p, c_double, c_size_t, c_void_p

library = ctypes.CDLL(sys.argv[1] if len(sys.argv) > 1 else "libisinglass.so.0")
for name, result, arguments in [
    ("isg_F_plus", c_double, [c_double]),
    ("isg_context_new", c_void_p, []),
    ("isg_context_message", c_char_p, [c_void_p]),
    ("isg_context_free", None, [c_void_p]),
    ("isg_engine_new", ctypes.c_int, [c_void_p, c_void_p, POINTER(c_void_p)]),
    ("isg_engine_set_numbers", ctypes.c_int, [c_void_p, c_char_p, POINTER(c_double), c_size_t]),
    ("isg_engine_run_code", ctypes.c_int, [c_void_p, c_char_p, c_void_p]),
    ("isg_engine_json", c_char_p, [c_void_p]),
    ("isg_engine_free", None, [c_void_p]),
]:
    function = getattr(library, name)
    function.restype, function.argtypes = result, arguments


def run(code: str, **lists: list[float]) -> object:
    """Runs Lua code with each list as a global, and gives what it returns."""
    context, engine = library.isg_context_new(), c_void_p()

    def check(status: int) -> None:
        if status != 0:
            raise RuntimeError(library.isg_context_message(context).decode(errors="replace"))

    try:
        check(library.isg_engine_new(context, None, byref(engine)))
        for key, values in lists.items():
            array = (c_double * len(values))(*values)
            check(library.isg_engine_set_numbers(engine, key.encode(), array, len(values)))
        check(library.isg_engine_run_code(engine, code.encode(), None))
        return json.loads(library.isg_engine_json(engine))["result"]
    finally:
        library.isg_engine_free(engine)
        library.isg_context_free(context)


print("F+(1) =", library.isg_F_plus(1.0))
print("G =", run("return ising.model():at{T = 2.3, h = 1e-4}:G(r)", r=[4, 8, 16]))
