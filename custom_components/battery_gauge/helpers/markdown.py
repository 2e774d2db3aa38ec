"""Home Assistant's dialogs render Markdown, where a name must stay text."""


def plain_text(text: str) -> str:
    return "".join(f"\\{char}" if char in "\\`*_[]<>&~|!#" else char for char in text)
