"""The Python package, beside the C library and the program.

Each figure is the least of several CPU times.
"""
import ctypes
import json
import os
import resource
import subprocess
import tempfile
import time
import timeit
from ctypes import byref, c_double, c_int, c_size_t, c_void_p
from pathlib import Path

import numpy as np
import pandas as pd

import isinglass as ising


def line(label, text):
    print(f"{label:<44}{text}")


def cpu_seconds():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best_times(repeats, *calls, number=1):
    """In turns, so that a busy moment falls on all alike."""
    times = [[timeit.timeit(call, timer=cpu_seconds, number=number) for call in calls]
             for _ in range(repeats)]
    return np.min(times, axis=0) / number


class Coordinates(ctypes.Structure):
    _fields_ = [("thermal_kind", c_int), ("T", c_double), ("magnetic_kind", c_int), ("h", c_double)]


library = ctypes.CDLL(str(Path(ising.__file__).with_name("libisinglass.so.0")))
c_model, c_point = c_void_p(), c_void_p()
assert library.isg_model_new(None, b"universal", None, byref(c_model)) == 0
assert library.isg_model_at(c_model, byref(Coordinates(0, 2.3, 0, 1e-4)), byref(c_point)) == 0
model = ising.model("universal")
point = model.at(T=2.3, h=1e-4)

r, G = np.linspace(1, 200, 10**6), np.zeros(10**6)
arguments = (c_point, c_void_p(r.ctypes.data), c_size_t(r.size), c_void_p(G.ctypes.data))
in_c, in_python = best_times(30, lambda: library.isg_point_G(*arguments), lambda: point.G(r))
assert (G == point.G(r)).all()
line("G at 10^6 distances: isg_point_G", f"{1e3 * in_c:.2f} ms, into memory that is ready")
line("  from NumPy", f"{1e3 * in_python:.2f} ms: {in_python / in_c:.2f} times as long")

for label, call in [("point.G(4.0)", lambda: point.G(4.0)), ("F_plus(1)", lambda: ising.F_plus(1)),
                    ("model.at(T=2.3, h=1e-4)", lambda: model.at(T=2.3, h=1e-4))]:
    line(f"one call of {label}", f"{1e6 * best_times(50, call, number=200)[0]:.1f} µs")


def compare(label, data, options, path, *flags):
    command = [os.environ["ISINGLASS"], "fit", path, *flags]
    found = {}
    in_memory, from_files, in_program = best_times(
        3, lambda: found.update(ours=ising.analyse(data, options)),
        lambda: ising.analyse(path, options),
        lambda: found.update(theirs=subprocess.run(command, capture_output=True).stdout))
    Tc = json.loads(found["theirs"])["result"]["parameters"]["Tc"]
    same = all(found["ours"].parameters.Tc[key] == Tc[key] for key in ("value", "error"))
    line(label, f"{in_memory:.3f} s, with {'the same' if same else 'ANOTHER'} Tc and error")
    line("  over the same from files, in Python", f"{in_memory / from_files:.2f}")
    line("  over the program", f"{in_memory / in_program:.2f}")


path = "scripts/data/synthetic-membrane/replicates.csv"
compare("the example from a DataFrame", pd.read_csv(path, float_precision="round_trip"), {}, path)

with tempfile.TemporaryDirectory() as folder:
    subprocess.run([os.environ["ISINGLASS"], "microscope", folder, "--T", "24,25,26",
                    "--temperature-unit", "C", "--set", "Tc=23.4", "--set", "xi0=1.2", "--set",
                    "M=0", "--set", "amplitude=0.3", "--size", "64"],
                   capture_output=True, check=True)
    path = f"{folder}/images.csv"
    stacks = [dict(T=T, image=np.asarray(ising.open_image(f"{folder}/{file}"), np.uint16))
              for file, T in pd.read_csv(path)[["file", "T [°C]"]].values]
    options = dict(temperature_unit="C", pixel_size=80, camera_offset=100)
    compare("three synthetic stacks from arrays", stacks, options, path, "--camera-offset", "100")
