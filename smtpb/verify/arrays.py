"""Array values: cheap to update, and with one canonical form for extensional equality."""

from __future__ import annotations

from collections import Counter
from itertools import product
from typing import Any

from smtpb.answers import Mapping
from smtpb.terms import Sort

_ABSENT = object()
_MANY_BITS = 64  # no table lists half of a sort that has 2^64 elements


class Array:
    """A persistent array (Baker's shallow binding), so a chain of stores takes linear time.

    All versions share one table. One version owns it, and each other holds the single change
    that sets it apart from its neighbour. Indices and elements are canonical values.
    """

    __slots__ = ("change", "default", "table")

    def __init__(self, default: Any, table: dict[Any, Any]) -> None:
        self.default = default
        self.table = table
        self.change: tuple[Array, Any, Any] | None = None

    def select(self, index: Any) -> Any:
        return self._take_table().get(index, self.default)

    def store(self, index: Any, element: Any) -> Array:
        stored = Array(self.default, self.table)
        stored.change = (self, index, element)
        return stored

    def frozen(self, sort: Sort) -> Mapping:
        return _canonical_mapping(self.default, self._take_table(), sort.index_type)

    def _take_table(self) -> dict[Any, Any]:
        table, version, path = self.table, self, []
        while version.change is not None:
            path.append((version, *version.change))
            version = version.change[0]
        for heir, owner, index, element in reversed(path):
            owner.change = (heir, index, table.pop(index, _ABSENT))
            heir.change = None
            if element is not _ABSENT:
                table[index] = element
        return table


def thaw(mapping: Mapping) -> Array:
    """The array of a canonical mapping."""
    return Array(mapping.default, {index: element for (index,), element in mapping.entries})


def default_value(sort: Sort) -> Any:
    if sort.is_array_type():
        return Mapping(default_value(sort.elem_type))
    return False if sort.is_bool_type() else 0


def canonical(value: Any, sort: Sort) -> Any:
    """The form of `value` that is `==` to exactly the values that SMT-LIB calls equal to it."""
    if not sort.is_array_type():
        return value
    index_sort, element_sort = sort.index_type, sort.elem_type
    table = {
        canonical(index, index_sort): canonical(element, element_sort)
        for (index,), element in value.entries
    }
    return _canonical_mapping(canonical(value.default, element_sort), table, index_sort)


def _canonical_mapping(default: Any, table: dict[Any, Any], index_sort: Sort) -> Mapping:
    """The default is the commonest element, or the least of those, and indices ascend."""
    if _size(index_sort) <= 2 * len(table):
        table = {index: table.get(index, default) for index in _elements(index_sort)}
        counts = Counter(table.values())
        default = min(counts, key=lambda element: (-counts[element], _order(element)))
    indices = sorted((index for index in table if table[index] != default), key=_order)
    return Mapping(default, tuple(((index,), table[index]) for index in indices))


def _order(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    entries = [(_order(index), _order(element)) for (index,), element in value.entries]
    return _order(value.default), entries


def _size(sort: Sort) -> int:
    """The number of elements, capped."""
    if sort.is_bool_type():
        return 2
    if sort.is_bv_type():
        return 1 << int(min(sort.width, _MANY_BITS))
    if sort.is_array_type():
        functions: int = _size(sort.elem_type) ** min(_size(sort.index_type), _MANY_BITS)
        return min(functions, 1 << _MANY_BITS)
    return 1 << _MANY_BITS


def _elements(sort: Sort) -> list[Any]:
    """Every element of a small finite sort."""
    if sort.is_bool_type():
        return [False, True]
    if sort.is_bv_type():
        return list(range(1 << sort.width))
    indices = _elements(sort.index_type)
    return [
        _canonical_mapping(row[0], dict(zip(indices, row)), sort.index_type)
        for row in product(_elements(sort.elem_type), repeat=len(indices))
    ]
