"""Builds every Cython module under src/. A module names its own C files in a `# distutils:` comment."""

import os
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
}

if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            [Extension("*", ["src/eegvault/**/*.pyx"], extra_compile_args=FLAGS, depends=HEADERS)],
            build_dir="build/cython",
            include_path=["src"],
            compiler_directives=DIRECTIVES,
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
