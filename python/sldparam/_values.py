"""Python's values as the texts of options and run files, and JSON as Python's values."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """The same value in texts, numbers, lists and dictionaries only."""
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, Iterable) else value


def option_text(value: Any) -> str:
    """A plain value as it would be typed after an option."""
    if isinstance(value, dict):
        return ",".join(f"{key}={item}" for key, item in value.items())
    return ",".join(map(option_text, value)) if isinstance(value, list) else str(value)


def assignments(tables: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Nested tables as the KEY=VALUE of --set. Their values are the same in JSON and TOML."""
    for key, value in plain(tables).items():
        if isinstance(value, dict):
            yield from assignments(value, "" if prefix + key == "set" else f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}={json.dumps(value, ensure_ascii=False)}"


def _shape_of(value: Any) -> tuple[int, ...] | None:
    if isinstance(value, np.ndarray):
        return value.shape
    return () if isinstance(value, (int, float)) else None


def with_arrays(value: Any) -> Any:
    """Lists of numbers become arrays, in which an unknown number is NaN."""
    if isinstance(value, dict):
        return {key: with_arrays(item) for key, item in value.items()}
    if not isinstance(value, list):
        return value
    items = [with_arrays(item) for item in value]
    known = [item for item in items if not _is_unknown(item)]
    shapes = {_shape_of(item) for item in known}
    shape = shapes.pop() if len(shapes) == 1 else None
    if shape is None:
        return items
    return np.array([np.full(shape, np.nan) if _is_unknown(item) else item for item in items])


def _is_unknown(value: Any) -> bool:
    return value is None or (
        isinstance(value, list) and value != [] and all(map(_is_unknown, value))
    )
