"""Home Assistant's dialogs and notifications render Markdown, where text must stay."""

import re

_MARKUP = re.compile(r"[\\`*_\[\]<>#|~&@]|:(?=/)|(?<=www)\.", re.IGNORECASE)


def escape_markdown(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text)
