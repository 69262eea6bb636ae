"""Builds the Cython kernels, and installs interop/ and data/ inside the invar package."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

OPTIMISE = [] if sys.platform == "win32" else ["-O3", "-g0"]

kernels = [
    Extension(".".join(path.with_suffix("").parts), [path.as_posix()], extra_compile_args=OPTIMISE)
    for path in sorted(Path("invar").rglob("*.pyx"))
]

setup(
    packages=[
        *find_packages(include=["invar", "invar.*"]),
        *(f"invar.{name}" for name in find_packages(include=["interop", "interop.*"])),
        "invar.data",
    ],
    package_dir={"invar": "invar", "invar.interop": "interop", "invar.data": "data"},
    package_data={"": ["py.typed", "*.pyi", "*.tbl", "*.wl"]},
    include_package_data=False,
    ext_modules=cythonize(kernels, build_dir="build"),
)
