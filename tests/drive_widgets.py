"""Runs as a notebook's last cell: moves each slider of each open widget, and counts the widgets."""

import gc
from functools import cache


def _sent_to_browser(widget):
    own = [bytes(widget.value)] if type(widget).__name__ == "Image" else []
    return own + [
        data for child in getattr(widget, "children", ()) for data in _sent_to_browser(child)
    ]


def _changes_the_picture(explorer, name, picture_at):
    """Whether a slider has an effect, with the others where they start or else half way."""
    controls, count = explorer.controls, len(explorer.controls[name].values)
    starts = {key: control.index(control.start) for key, control in controls.items()}
    middles = {key: len(control.values) // 2 for key, control in controls.items()}
    stops = starts[name], 0, count // 2, count - 1
    return any(
        len({picture_at(**others | {name: stop}) for stop in stops}) > 1
        for others in (starts, middles)
    )


def _drive(explorer):
    @cache  # the sliders' trials overlap, and a drawing can take seconds
    def picture_at(**places):
        explorer.set(**{name: explorer.controls[name].values[k] for name, k in places.items()})
        return tuple(_sent_to_browser(explorer))

    for name, control in explorer.controls.items():
        moves = len(control.values) == 1 or _changes_the_picture(explorer, name, picture_at)
        assert moves, f"the slider {name!r} changes none of {list(explorer.panels)}"


def drive_widgets():
    kinds = "Explorer", "_Viewer"
    found = [item for item in gc.get_objects() if type(item).__name__ in kinds]
    explorers = [explorer for explorer in found if explorer.comm is not None]
    for explorer in explorers:
        _drive(explorer)
    return len(explorers)
