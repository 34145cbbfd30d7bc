"""Text that stays text even if a spreadsheet splits our CSV file at semicolons or tabs.

The double quotes around a cell do not help then, so an apostrophe goes before each part that
would run as a formula. A leading space marks such a cell. No other cell is written with one, so a
name that has these apostrophes of its own keeps them.
"""

import re

_FORMULA = r"""(?=['" ]*+[-+=@])"""
_EXPOSED = re.compile(rf"(?<=[;\t\r\n]){_FORMULA}")
GUARD = re.compile(rf"'(?<=[;\t\r\n]'){_FORMULA}")


def guard(text: str) -> str:
    guarded, count = _EXPOSED.subn("'", text)
    return " " + guarded if count else text


def unguard(text: str) -> str:
    """The inverse of `guard`, which leaves any other text as it is."""
    if not text.startswith(" "):
        return text
    plain = GUARD.sub("", text[1:])
    return plain if guard(plain) == text else text
