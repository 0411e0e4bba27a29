"""Read the package's metadata from settings.ini."""

import re
from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

ROOT = Path(__file__).parent
parser = ConfigParser(interpolation=None)
parser.read(ROOT / "settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]
init = (ROOT / "lfdepth" / "__init__.py").read_text(encoding="utf-8")

setup(
    name=settings["lib_name"],
    version=re.findall(r'__version__ = "(.+)"', init)[0],
    description=settings["description"],
    long_description=(ROOT / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    keywords=settings["keywords"],
    author=settings["author"],
    license=settings["license"],
    packages=find_packages(include=["lfdepth", "lfdepth.*"]),
    package_dir={"": "."},  # an editable install then finds tools/, which nbdev imports
    package_data={"lfdepth": ["py.typed"]},
    python_requires=f">={settings['min_python']}",
    install_requires=settings["requirements"].split(),
    extras_require={
        "dask": settings["dask_requirements"].split(),
        "heic": settings["heic_requirements"].split(),
        "dev": settings["dev_requirements"].split(),
    },
    entry_points={"console_scripts": settings["console_scripts"].split()},
)
