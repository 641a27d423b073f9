"""Which spellings of an item are one item?"""

import unicodedata
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from neardup.readers.baskets import Baskets


def in_one_form(name: str) -> str:
    return name if name.isascii() else unicodedata.normalize("NFKC", name)


def loosely(name: str) -> str:
    """Without letter case or a final full stop."""
    return in_one_form(in_one_form(name).casefold()).removesuffix(".").rstrip()


def alike(names: list[str], key: Callable[[str], str]) -> list[list[int]]:
    """The places of those with one key, in groups."""
    groups = defaultdict(list)
    for place, name in enumerate(names):
        groups[key(name)].append(place)
    return list(groups.values())


def joined(baskets: Baskets, key: Callable[[str], str]) -> Baskets:
    """Each item goes by its commonest spelling, composed."""
    if not baskets.items:
        return baskets
    names, counts = baskets.items, np.bincount(baskets.item).tolist()
    groups, numbers = alike(names, key), np.empty(len(names), np.int64)
    numbers[[place for group in groups for place in group]] = np.repeat(
        np.arange(len(groups)), list(map(len, groups))
    )
    items = [unicodedata.normalize("NFC", names[max(group, key=counts.__getitem__)]) for group in groups]
    return baskets._replace(items=items, item=numbers[baskets.item])
