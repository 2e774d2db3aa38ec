"""Parses stored JSON into the dataclass or TypedDict that describes it."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache, reduce
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints, is_typeddict

import probatio as vol

_type_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def parse_as[T](stored_type: type[T], data: Any) -> T:
    """Return JSON as a dataclass or TypedDict, or raise `vol.Invalid` or `ValueError`.

    Unknown fields are dropped, so that a newer release's store does not look damaged.
    """
    hint: Any = stored_type
    validated = _schema(hint)(data)
    parsed: T = _restore_tuples(validated, hint)
    return parsed


@cache
def _schema(stored_type: type) -> Any:
    """Return the schema of a dataclass or TypedDict."""
    if is_typeddict(stored_type):
        return vol.TypedDictSchema(stored_type, extra=vol.REMOVE_EXTRA)
    return vol.DataclassSchema(stored_type, extra=vol.REMOVE_EXTRA)


def _restore_tuples(value: Any, hint: Any) -> Any:
    """Return a validated value with a tuple wherever its type hint has one.

    The schema accepts a list for a tuple and leaves it a list, which neither equals
    a tuple nor sorts with one. It converts only a field that is annotated with a
    converter, and a forgotten annotation would go unnoticed.
    """
    if get_origin(hint) is UnionType:
        return reduce(_restore_tuples, get_args(hint), value)
    if isinstance(value, list):
        return _restore_in_list(value, hint)
    if isinstance(value, dict):
        return _restore_in_dict(value, hint)
    if type(value) is hint and is_dataclass(value):
        values = {field.name: getattr(value, field.name) for field in fields(value)}
        return hint(**_restore_in_fields(values, hint))
    return value


def _restore_in_list(items: list[Any], hint: Any) -> Any:
    """Restore a JSON array, which may itself stand for a tuple."""
    if get_origin(hint) is tuple:
        return tuple(items)
    if get_origin(hint) is list:
        (item_hint,) = get_args(hint)
        return [_restore_tuples(item, item_hint) for item in items]
    return items


def _restore_in_dict(values: dict[str, Any], hint: Any) -> dict[str, Any]:
    """Restore a JSON object that stands for a dict or a TypedDict."""
    if is_typeddict(hint):
        return _restore_in_fields(values, hint)
    if get_origin(hint) is dict:
        _, item_hint = get_args(hint)
        return {key: _restore_tuples(item, item_hint) for key, item in values.items()}
    return values


def _restore_in_fields(values: dict[str, Any], owner: Any) -> dict[str, Any]:
    """Restore the fields of a dataclass or TypedDict, each by its own hint."""
    hints = _type_hints(owner)
    return {name: _restore_tuples(value, hints[name]) for name, value in values.items()}
