"""Builds every Cython module under src/. A module names its own C files in a `# distutils:` comment."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Decoders must give the same bits on every machine: integers wrap, and no multiply is fused with an add.
FLAGS = ["-O3", "-g0", "-fwrapv", "-ffp-contract=off", "-fno-math-errno"]
# The C uses GCC's vector types. Windows aligns its stack to 16 bytes only, and GCC spills wider vectors there.
MINGW_FLAGS = ["-Wa,-muse-unaligned-vector-move"]
HEADERS = [str(path) for path in Path("src").rglob("*.h")]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "binding": False,
}

# Most of a small module is Cython's code for memory views. One module holds it for all, which halves the build.
SHARED = "eegvault._memory_views"

if __name__ == "__main__":
    is_windows = sys.platform == "win32"
    flags = FLAGS + (MINGW_FLAGS if is_windows else [])
    link = ["-static"] if is_windows else []
    setup(
        ext_modules=cythonize(
            [
                Extension(
                    "*", ["src/eegvault/**/*.pyx"], extra_compile_args=flags, extra_link_args=link, depends=HEADERS
                ),
                Extension(SHARED, ["_memory_views.c"], extra_compile_args=[*flags, "-O1"], extra_link_args=link),
            ],
            build_dir="build/cython",
            include_path=["src"],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
        ),
        options={"build_ext": {"parallel": os.cpu_count(), "compiler": "mingw32" if is_windows else None}},
    )
