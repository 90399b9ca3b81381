"""Writes synthetic stacks into a folder with other programs' writers, and prints what they hold."""
import json
import os
import sys

import h5py
import numpy as np
import scipy.io
import tifffile
from PIL import Image

os.chdir(sys.argv[1])
cases = []


def stack(name, axes, sizes, dtype="u2", **options):
    """An array with those axes. Its pixels are 25 t + 5 z + c, and 100 more at (2, 1)."""
    cases.append({"name": name, "sizes": sizes, "options": options})
    t, z, c, y, x = np.indices([*sizes, 20, 24])
    whole = (25 * t + 5 * z + c + 100 * (y == 1) * (x == 2)).astype(dtype)
    kept = [letter for letter in "TZCYX" if letter in axes]
    whole = whole.reshape([whole.shape["TZCYX".index(letter)] for letter in kept])
    return whole.transpose([kept.index(letter) for letter in axes])


def tiff(name, axes, sizes, dtype="u2", **writing):
    tifffile.imwrite(name, stack(name, axes, sizes, dtype), metadata={"axes": axes}, **writing)


for order in "TZCYX", "CZTYX", "ZTCYX":
    for ending in ".tif", ".ome.tif":
        tiff(order + ending, order, [5, 3, 2], photometric="minisblack", compression="zlib")
tiff("imagej.tif", "TZCYX", [5, 3, 2], "f4", imagej=True, byteorder=">")
tiff("imagej-run.tif", "TZCYX", [5, 3, 2], imagej=True, truncate=True, byteorder=">")
tiff("run.tif", "TZCYX", [5, 3, 2], truncate=True)
tiff("tiles.tif", "TCYX", [5, 1, 2], bigtiff=True, tile=(16, 16))
tiff("four-frames.tif", "TYX", [4, 1, 1])
tiff("three-channels.tif", "TCYX", [5, 1, 3], "u1")
tiff("channels-last.tif", "TYXC", [5, 1, 2])
tiff("depth.tif", "ZYX", [1, 5, 1])

Image.fromarray(stack("deep.png", "YX", [1, 1, 1])).save("deep.png")
Image.fromarray(stack("colour.png", "YXC", [1, 1, 3], "u1")).convert("RGBA").save("colour.png")
Image.fromarray(stack("palette.png", "YXC", [1, 1, 3], "u1")).quantize(4).save("palette.png")

np.save("half.npy", stack("half.npy", "TYX", [5, 1, 1], ">f2"))
np.save("fortran.npy", np.asfortranarray(stack("fortran.npy", "TYXC", [5, 1, 2])))
np.savez_compressed("both.npz", T=25.0, movie=stack("both.npz", "TYX", [5, 1, 1]))

with h5py.File("two.h5", "w") as file:
    movie = stack("two.h5", "TCYX", [6, 1, 2], ">i4", series="cell/movie")
    file.create_dataset("cell/movie", data=movie, compression="gzip")
    file["still"] = stack("two.h5", "YX", [1, 1, 1], series="/still")
scipy.io.savemat("old.mat", {"T": 25.0, "movie": stack("old.mat", "YXCT", [6, 1, 2], "f8")})
with h5py.File("new.mat", "w", userblock_size=512) as file:
    file["movie"] = stack("new.mat", "TXY", [6, 1, 1])
with open("new.mat", "r+b") as header:
    header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")

print(json.dumps(cases))
