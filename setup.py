"""Builds kernels/pairs.pyx once for each instruction set; hpcqed.kernels picks one at run time."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-Wno-psabi", "-Wno-uninitialized"]
JOBS = min(3, os.cpu_count() or 1)
X86 = platform.machine().lower() in ("x86_64", "amd64")
FMA = ["-mavx2", "-mfma"] if X86 else []

variants: dict[str, list[str]] = {"baseline": []}
if X86:
    variants |= {"avx2": FMA, "avx512": [*FMA, "-mavx512f", "-mavx512dq"]}
if os.environ.get("HPCQED_BUILD_COMPARISONS"):  # for benchmarks/kernels.py
    one_lane = [*FMA, "-DHPCQED_ONE_LANE", "-fno-tree-vectorize"]
    variants |= {"scalar": one_lane, "binary128": [*one_lane, "-DHPCQED_BINARY128"]}


def extension(variant: str, flags: list[str]) -> Extension:
    # A Cython module takes its name from its file, so each variant compiles its own copy.
    source = Path("build", f"_{variant}.pyx")
    source.parent.mkdir(exist_ok=True)
    text = Path("kernels/pairs.pyx").read_text()
    if not source.exists() or source.read_text() != text:
        source.write_text(text)
    return Extension(
        f"hpcqed.kernels._{variant}",
        [str(source)],
        include_dirs=["kernels"],
        depends=["kernels/lanes.h", "kernels/reals.h"],
        extra_compile_args=FLAGS + flags,
        language="c++",
    )


if __name__ == "__main__":  # Cython's worker processes import this file
    extensions = [extension(*item) for item in variants.items()]
    setup(
        ext_modules=cythonize(extensions, include_path=["kernels"], nthreads=JOBS),
        options={"build_ext": {"parallel": JOBS}},
    )
