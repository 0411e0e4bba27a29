"""Runs as a notebook's last cell: moves each slider of each open widget, and counts the widgets."""

import gc


def _sent_to_browser(widget):
    own = [bytes(widget.value)] if type(widget).__name__ == "Image" else []
    return own + [
        data for child in getattr(widget, "children", ()) for data in _sent_to_browser(child)
    ]


def _changes_the_picture(explorer, name):
    """Whether a slider has an effect, with the others where they start or else half way."""
    controls, values = explorer.controls, explorer.controls[name].values
    starts = {key: control.start for key, control in controls.items()}
    middles = {key: control.values[len(control.values) // 2] for key, control in controls.items()}
    for others in (starts, middles):
        explorer.set(**others)
        pictures = set()
        for value in (values[0], values[len(values) // 2], values[-1], starts[name]):
            explorer.set(**{name: value})
            pictures.add(tuple(_sent_to_browser(explorer)))
        if len(pictures) > 1:
            return True
    return False


def drive_widgets():
    kinds = "Explorer", "_Viewer"
    found = [item for item in gc.get_objects() if type(item).__name__ in kinds]
    explorers = [explorer for explorer in found if explorer.comm is not None]
    for explorer in explorers:
        for name, control in explorer.controls.items():
            moves = len(control.values) == 1 or _changes_the_picture(explorer, name)
            assert moves, f"the slider {name!r} changes none of {list(explorer.panels)}"
    return len(explorers)
