"""Packs the Python package and the library into a wheel, with nothing but the standard library.

usage: wheel.py FOLDER VERSION FILE...
"""
import base64
import hashlib
import os
import sys
import sysconfig
import zipfile
from pathlib import Path

METADATA = """Metadata-Version: 2.1
Name: isinglass
Version: {version}
Summary: The 2D Ising correlation function in a field, and fits of membranes to it
License: GPL-3.0-or-later
Requires-Python: >=3.9
Requires-Dist: numpy
"""
WHEEL = """Wheel-Version: 1.0
Generator: isinglass
Root-Is-Purelib: false
Tag: {tag}
"""


def record_line(name: str, contents: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(contents).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(contents)}\n"


def main(folder: str, version: str, *paths: str) -> None:
    # Any Python 3 will do, since ctypes loads the library.
    tag = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
    info = f"isinglass-{version}.dist-info"
    files = {f"isinglass/{Path(path).name}": Path(path).read_bytes() for path in paths}
    files[f"{info}/LICENSE"] = Path("LICENSE").read_bytes()
    files[f"{info}/METADATA"] = METADATA.format(version=version).encode()
    files[f"{info}/WHEEL"] = WHEEL.format(tag=tag).encode()
    record = "".join(record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = record.encode()

    target = os.path.join(folder, f"isinglass-{version}-{tag}.whl")
    with zipfile.ZipFile(target, "w") as wheel:
        for name, contents in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, contents, zipfile.ZIP_DEFLATED)
    print(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
