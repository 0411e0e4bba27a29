"""View-consistent disparity for every view of a light field."""

__version__ = "0.1.0"

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .batching import batch
    from .exporting import export
    from .lightfield import Camera, InputError, LightField
    from .loading import load
    from .pipeline import estimate, estimate_to_file
    from .result import Result, load_result

__all__ = [
    "Camera",
    "InputError",
    "LightField",
    "Result",
    "batch",
    "estimate",
    "estimate_to_file",
    "export",
    "load",
    "load_result",
]

_HOMES = {
    "Camera": "lightfield",
    "InputError": "lightfield",
    "LightField": "lightfield",
    "Result": "result",
    "batch": "batching",
    "estimate": "pipeline",
    "estimate_to_file": "pipeline",
    "export": "exporting",
    "load": "loading",
    "load_result": "result",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without NumPy and numba."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
