"""Writes synthetic tables into a folder, with libraries that users write theirs with."""
import datetime
import os
import sys

import h5py
import numpy as np
import openpyxl
import scipy.io
import xlsxwriter

os.chdir(sys.argv[1])
x, y, frame = np.array([0.1 + 0.2, 2.5, 7, 1.234]), np.array([4.0, 3, 2, 1]), np.arange(4)

with xlsxwriter.Workbook("one.xlsx") as book:
    book.add_worksheet("Notes").write("A1", "Cooled overnight")
    sheet, percent = book.add_worksheet("Run <1>"), book.add_format({"num_format": "0.0%"})
    sheet.write("D2", "Membrane 3")
    sheet.write_rich_string("D4", "T ", book.add_format({"bold": True}), "[°C]")
    sheet.write_row("E4", ["r [µm]", "G", "error [%]", "share", "label"])
    sheet.merge_range("D5:D6", 23.8, book.add_format({"num_format": '0.0 "deg"'}))
    sheet.write_row("E5", [1.234, 0.125])
    sheet.write_row("E6", [2.345])
    sheet.write_formula("F6", "=F5/2", None, 0.0625)
    sheet.write_column("G5", [0.07, 0.1], percent)
    sheet.write_column("H5", [0.07, 0.1], percent)
    sheet.write_column("I5", ['"a", b', "two\nlines"])
    sheet.write_row("D8", ["mean", None, 0.09])
    hidden = book.add_worksheet("Old")
    hidden.write_row("A1", [1, 2])
    hidden.hide()

with xlsxwriter.Workbook("inline.xlsx", {"constant_memory": True}) as book:
    sheet = book.add_worksheet()
    for number, row in enumerate([["r [nm]", 23.8, 24.1], [80, "0,5", 3], [90, "0,25", 4]]):
        sheet.write_row(number, 0, row)

book = openpyxl.Workbook()
for title, rows in [
    ("Day 1", [["x", "y"], [1, 2], [3, 4]]),
    ("Day 2", [["x", "y", "z"], [5, 6, 1], [datetime.date(2020, 8, 23), 8, "=A2+1"], [9, 9, 9]]),
]:
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)
book.save("two.xlsx")

records = np.rec.fromarrays([frame, x, y], dtype=[("frame", "<u4"), ("x", "<f8"), ("y", ">f4")])
for name in ["picasso", "disputed"]:
    with h5py.File(name + ".hdf5", "w") as file:
        file.create_dataset("locs", data=records, compression="gzip")
        file["clusters"] = records
    with open(name + ".yaml", "w") as text:
        text.write("Camera.Pixelsize: %d\n---\nPixelsize: 130.0\n" % (130 + 30 * (name[0] == "d")))
with h5py.File("groups.h5", "w") as file:
    for name, shift in [("cells/a", 0), ("cells/b", 10)]:
        file[name + "/x [um]"], file[name + "/y [um]"] = x + shift, y.astype("i2")
    file["matrix"], file["note"] = np.column_stack([x, y]), "text"
    file["elsewhere"] = h5py.ExternalLink("picasso.hdf5", "/locs")
    file["nowhere"] = h5py.SoftLink("/missing")
with h5py.File("huge.h5", "w") as file:
    for name in "xy":
        file.create_dataset(name, shape=(10**11,), dtype="f8", chunks=(1000,))

window = {"x": x[:3], "y": y[:3]}
for name, variables in {
    "vectors": {"x": x, "y": y.reshape(-1, 1).astype("f4"), "T": 25, "note": "text"},
    "structure": {"data": {"x": x, "y": y.astype("u2"), "window": window}},
    "records": {"spots": records},
    "rows": {"xy": np.column_stack([x, y])},
    "across": {"xy": np.tile([x, y], 5)},
    "text": {"note": "only text"},
}.items():
    scipy.io.savemat(name + ".mat", variables, do_compression=name != "rows")

with h5py.File("version-7.3.mat", "w", userblock_size=512) as file:
    file["xy"] = np.array([x, y])
    file["xy"].attrs["MATLAB_class"] = np.bytes_("double")
with open("version-7.3.mat", "r+b") as raw:
    raw.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
