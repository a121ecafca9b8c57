"""Print the lowest version of each dependency that pyproject.toml allows, for pip."""

import tomllib
from pathlib import Path

text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
project = tomllib.loads(text)["project"]
requirements = list(project["dependencies"])
for extra in ("bids", "cluster", "decoding", "live"):
    requirements += project["optional-dependencies"][extra]
for requirement in requirements:
    print(requirement.replace(">=", "=="))
