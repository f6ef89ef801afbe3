"""Fits the docstrings to the API reference. mkdocstrings loads this as a Griffe extension."""

import re
from typing import Any

import griffe


class Reference(griffe.Extension):
    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        for name, member in list(cls.members.items()):
            if not member.is_alias and member.docstring and "Internal" in member.docstring.value:
                del cls.members[name]

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(
                r"(?ms)^>>> .*", r"```pycon\n\g<0>\n```", obj.docstring.value
            )
