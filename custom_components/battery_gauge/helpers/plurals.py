"""Chooses among the forms of a text that has a number in it.

A text lists its forms with "|" between them, in the order of its language's rule. A
language names its rule in `common.message_plural_rule`.
"""

from collections.abc import Callable


def _one_other(count: float) -> int:
    """Return the form for English, German, Dutch, Spanish and Italian."""
    return 0 if count == 1 else 1


def _under_two_other(count: float) -> int:
    """Return the form for French, in which 0 and 1.5 are singular too."""
    return 0 if count < 2 else 1


def _one_few_many_fraction(count: float) -> int:
    """Return the form for Polish: that of 1, of 2, of 5, or of 1.5."""
    if count != int(count):
        return 3
    if count == 1:
        return 0
    is_few = count % 10 in (2, 3, 4) and count % 100 not in (12, 13, 14)
    return 1 if is_few else 2


PLURAL_RULES: dict[str, Callable[[float], int]] = {
    "one_other": _one_other,
    "under_two_other": _under_two_other,
    "one_few_many_fraction": _one_few_many_fraction,
}


def plural_form(text: str, count: float, rule: str) -> str:
    """Return a text's form for a count. Its last form stands for any that it lacks."""
    forms = text.split("|")
    index = PLURAL_RULES[rule](count)
    return forms[min(index, len(forms) - 1)]
