"""Builds each cython_src/sis_hpc/_kernels/NAME.pyx into sis_hpc._kernels.NAME."""

import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE = Path("cython_src")
CHECKED = os.environ.get("SIS_HPC_CHECKED") == "1"
N_JOBS = min(4, os.cpu_count() or 1)
OPTIMIZATION = [] if "-O" in os.environ.get("CFLAGS", "") else ["-O2"]
# Cython begins the C names of our functions with __pyx_f_ or __pyx_fuse_, and its own with __Pyx_.
OUR_INLINE = re.compile(r"\bCYTHON_INLINE(?= [^(\n]*\b__pyx_(f|fuse)_)")


def force_inlining(generated: Path) -> None:
    """Makes the compiler inline each `cdef inline` function of a C file that Cython wrote.

    Only so do the event loops keep their state in registers, and drop other models' branches.
    Redefining CYTHON_INLINE would also force Cython's own helpers, of which some are recursive.
    """
    code = generated.read_text(encoding="utf-8")
    forced = OUR_INLINE.sub("inline __attribute__((always_inline))", code)
    if forced != code:
        generated.write_text(forced, encoding="utf-8")


extensions = [
    Extension(
        f"sis_hpc._kernels.{source.stem}",
        [str(source)],
        include_dirs=[str(SOURCE)],
        depends=[str(header) for header in SOURCE.glob("*.h")],
        # Fused multiply-adds would make the bits depend on the compiler's choices.
        extra_compile_args=[*OPTIMIZATION, "-ffp-contract=off", "-fno-inline-functions-called-once"]
        + (["-g", "-fsanitize=address,undefined"] if CHECKED else ["-g0", "-Wno-unused-function"]),
        extra_link_args=["-fsanitize=address,undefined"] if CHECKED else [],
    )
    for source in sorted(SOURCE.glob("sis_hpc/_kernels/*.pyx"))
]

# Cython generates this one: the memoryview code that each module would otherwise compile anew.
shared = Extension(
    "sis_hpc._kernels.cyutility",
    ["sis_hpc/_kernels/cyutility.c"],
    extra_compile_args=["-O1", "-g0"],
)

if __name__ == "__main__":  # Cython's worker processes may import this file
    modules = cythonize(
        [*extensions, shared],
        shared_utility_qualified_name=shared.name,
        nthreads=N_JOBS,
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=[str(SOURCE)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    )
    for module in modules:
        force_inlining(Path(module.sources[0]))

    setup(ext_modules=modules, options={"build_ext": {"parallel": N_JOBS}})
