"""Fits the example from a DataFrame and membrane-a from arrays, with an installed package.

usage: use_installation.py PREFIX CHECKOUT
"""
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import isinglass as ising

prefix, checkout = map(Path, sys.argv[1:])
assert prefix in Path(ising.__file__).parents, ising.__file__


def check(found, Tc):
    print(f"Tc = {found.parameters.Tc}, {found.verdict}")
    assert found.verdict == "consistent"
    assert abs(found.parameters.Tc.value - Tc) < 3 * found.parameters.Tc.error


check(ising.analyse(pd.read_csv(checkout / "scripts/data/synthetic-membrane/replicates.csv")), 31.7)

folder = checkout / "../shared/data/membrane-a"
if folder.is_dir():
    stacks = [dict(T=T, image=np.asarray(ising.open_image(folder / file), np.uint16))
              for file, T in pd.read_csv(folder / "images.csv").values]
    check(ising.analyse(stacks, temperature_unit="C", pixel_size=80, camera_offset=100), 23.4)
else:
    print("skipped membrane-a: no ../shared")
