"""Pictures, widgets and the viewer."""
