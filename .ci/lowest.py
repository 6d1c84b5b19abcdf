"""Prints pip constraints that hold each requirement to its lower bound.

usage: python .ci/lowest.py [build] [core] [EXTRA]...
"""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text())
groups = {"build": settings["build-system"]["requires"], "core": settings["project"]["dependencies"]}
groups |= settings["project"]["optional-dependencies"]
for requirement in (requirement for group in sys.argv[1:] for requirement in groups[group]):
    name, lowest = requirement.split(">=")
    print(f"{name.partition('[')[0]}=={lowest}")
