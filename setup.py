"""Install each top-level folder as mplslab.<folder>, so no generic name reaches site-packages."""

from setuptools import find_packages, setup

FOLDERS = ["cli", "study", "testbed", "controller", "traffic", "algorithms", "topologies"]

setup(
    package_dir={f"mplslab.{folder}": folder for folder in FOLDERS},
    packages=[
        f"mplslab.{package}"
        for package in find_packages(include=[*FOLDERS, *(f"{folder}.*" for folder in FOLDERS)])
    ],
    package_data={"": ["py.typed", "static/*", "templates/*", "*.yaml"]},
)
