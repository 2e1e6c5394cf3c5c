"""The one thing that pyproject.toml cannot say: ship ``notebooks/`` inside the package."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["lib", "lib.*"]), "lib.notebooks"],
    package_dir={"lib.notebooks": "notebooks"},
)
