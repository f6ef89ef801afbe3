"""Print the lowest versions that pyproject.toml allows for the core and some extras, as pins."""

import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
groups = {"core": project["dependencies"], **project["optional-dependencies"]}
for requirement in (Requirement(text) for name in sys.argv[1:] for text in groups[name]):
    (lowest,) = (each.version for each in requirement.specifier if each.operator == ">=")
    requirement.specifier &= f"=={lowest}"
    print(requirement)
