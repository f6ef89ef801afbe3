"""The file format of saved circuits, which docs/formats.md defines."""
