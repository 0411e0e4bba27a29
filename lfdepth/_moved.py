"""Where the modules of earlier releases live now, and an importer that finds them there."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_FOLDERS = {
    "app": "batching cli commands console options viewer",
    "bench": "accuracy benchmark degrading speed truth",
    "core": "atomic crosshair filters firstrun kernels lightfield",
    "geometry": "disparityrange orientation",
    "io": "config files pfm",
    "io.readers": "arrays folders images loading naming ordering sheets",
    "io.writers": "depth exporting mapfiles pointcloud previews viewfiles",
    "paper": "central inpainting lines median otherviews reprojection twoway visibility",
    "refine.costs": "sweep",
    "refine.layers": "hidden layers",
    "refine.search": "semiglobal",
    "refine.surface": "photometric planes refinement silhouettes surfaces",
    "refine.views": "matching",
    "solvers": "banded energy solver",
    "viz": "pictures widgets",
}

# `lfdepth.lines` is `lfdepth.paper.lines`.
MODULES = {old: f"{folder}.{old}" for folder, names in _FOLDERS.items() for old in names.split()}
MODULES["viz.viewer"] = "app.viewer"

# Names that an old module had and its successor lacks, each with its module in `_released/`.
RETIRED = {"hidden": {"draw_view": "drawing"}}


class OldPaths:
    """Finds and loads `lfdepth.<old name>`, as the very module that has the new name."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        known = package == "lfdepth" and old in MODULES
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes a blank module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.partition(".")[2]
        successor = import_module(f"lfdepth.{MODULES[old]}")
        for name, home in RETIRED.get(old, {}).items():
            setattr(successor, name, getattr(import_module(f"lfdepth._released.{home}"), name))
        sys.modules[module.__name__] = successor
