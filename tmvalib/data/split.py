"""Share the selected events out between training and test, and order each sample."""

from typing import Any, NamedTuple

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.errors import DataError

TRAIN, TEST, UNUSED, FREE = range(4)  # what an event is for; FREE until that is decided

_SHUFFLED_AT_ONCE = 1 << 17  # rows that fit in the cache
_PILES = 256


class Request(NamedTuple):
    """What the options ask of one class. 0 is "not given"."""

    train: int
    test: int
    share: float

    def sizes(self, total: int) -> tuple[int, int]:
        return max(int(self.share * total + 1e-6), 1) if self.share else self.train, self.test


def _counts(use: Array) -> tuple[int, int, int]:
    """The events that are bound to training, those bound to testing, and the free."""
    for_train, for_test, free = (int(np.count_nonzero(use == kind)) for kind in (TRAIN, TEST, FREE))
    return for_train, for_test, free


def _check_enough(name: str, request: Request, for_train: int, for_test: int, free: int) -> None:
    total = for_train + for_test + free
    train, test = request.sizes(total)
    if max(train - for_train, 0) + max(test - for_test, 0) > free:
        asked = " and ".join(f"{n:,} {part}" for n, part in ((train, "training"), (test, "test")) if n)
        bound = f" ({for_train:,} of them bound to training, {for_test:,} to testing)" if free < total else ""
        raise DataError(
            f"class {name} is asked for {asked} events, but {total:,} are selected{bound}. "
            f"Lower nTrain_{name} or nTest_{name}; 0 takes the rest."
        )


def _quotas(request: Request, for_train: int, for_test: int, free: int) -> tuple[int, int]:
    """The sizes of the two samples. They fall short if entries shared with another class have bound too many events."""
    total = for_train + for_test + free
    train, test = request.sizes(total)
    if train and test:
        train = min(train, for_train + free)
        return train, min(test, total - max(train, for_train))
    if test:
        test = min(test, for_test + free)
    elif train:
        train = min(train, for_train + free)
    else:
        train = min(max(total // 2, for_train, 1), for_train + free)
    return train or total - max(test, for_test), test or total - max(train, for_train)


def _random_subset(count: int, size: int, rng: np.random.Generator) -> Array:
    """A mask of exactly `size` events. Tossing a coin for each and mending the total is far faster than shuffling."""
    chosen = rng.integers(0, 1 << 16, count, np.uint16) < (size << 16) // max(count, 1)
    if surplus := int(np.count_nonzero(chosen)) - size:
        chosen[rng.choice(np.flatnonzero(chosen == (surplus > 0)), abs(surplus), replace=False)] = surplus < 0
    return chosen


def _deal(count: int, train: int, test: int, mode: str, rng: np.random.Generator) -> Array:
    """The use of each of `count` events."""
    if mode == "Random":
        uses = TEST + _random_subset(count, train, rng).view(np.int8) * np.int8(TRAIN - TEST)  # np.where is slower
        if unused := count - train - test:
            uses[np.flatnonzero(uses == TEST)[_random_subset(count - train, unused, rng)]] = UNUSED
        return uses
    uses = np.repeat(np.array([TRAIN, TEST, UNUSED], np.int8), [train, test, count - train - test])
    if mode == "Alternate":
        turns = min(train, test)
        uses[: train + test] = TRAIN if train > test else TEST
        uses[0 : 2 * turns : 2], uses[1 : 2 * turns : 2] = TRAIN, TEST
    return uses


def _deal_entries(entry: Array, train: int, test: int, mode: str, rng: np.random.Generator) -> Array:
    """As `_deal`, but the elements of an entry stay together, so a sample may be off by part of an entry."""
    _, member_of, sizes = np.unique(entry, return_inverse=True, return_counts=True)
    order = rng.permutation(len(sizes)) if mode == "Random" else np.arange(len(sizes))
    preferred = order[::2] if mode == "Alternate" else order
    uses = np.full(len(sizes), UNUSED, np.int8)

    def fill(use: int, candidates: Array, wanted: int) -> int:
        candidates = candidates[uses[candidates] == UNUSED]
        taken = candidates[np.cumsum(sizes[candidates]) - sizes[candidates] < wanted]
        uses[taken] = use
        return wanted - int(sizes[taken].sum())

    still_wanted = fill(TRAIN, preferred, train)
    if still_wanted > 0:  # in turns until the test sample is full, then training takes the rest
        test = fill(TEST, order[1::2], test)
        fill(TRAIN, order, still_wanted)
    fill(TEST, order, test if train + test < len(entry) or still_wanted > 0 else len(entry))
    return uses[member_of]


def split_class(use: Array, entry: Array | None, request: Request, mode: str, rng: np.random.Generator) -> Array:
    """Decide `use` for the events of one class. `entry` is given if an entry may have several events."""
    for_train, for_test, free = _counts(use)
    train, test = _quotas(request, for_train, for_test, free)
    dealt = {
        TRAIN: (min(train, for_train), 0),
        TEST: (0, min(test, for_test)),
        FREE: (max(train - for_train, 0), max(test - for_test, 0)),
    }
    decided = np.empty_like(use)
    for kind, quotas in dealt.items():
        of_kind = use == kind
        if count := int(np.count_nonzero(of_kind)):
            rows = slice(None) if count == len(use) else of_kind
            own_mode = "Block" if kind != FREE and mode == "Alternate" else mode
            decided[rows] = (
                _deal(count, *quotas, own_mode, rng)
                if entry is None
                else _deal_entries(entry[rows], *quotas, own_mode, rng)
            )
    return decided


def split(
    use: Array, classes: dict[str, slice], entry: Array | None, requests: dict[str, Request], mode: str, rng: Any
) -> None:
    """Decide `use` in place. Each class is one slice of the events."""

    def training_share(name: str) -> float:
        request, count = requests[name], classes[name].stop - classes[name].start
        return request.share or request.train / count or (1 - request.test / count if request.test else 0.5)

    def bind_to(rows: slice) -> None:
        """Free events follow the events of their entry among these rows."""
        if entry is not None:
            for part in (TRAIN, TEST):
                use[(use == FREE) & np.isin(entry, entry[rows][use[rows] == part])] = part

    for name, rows in classes.items():
        _check_enough(name, requests[name], *_counts(use[rows]))
    bind_to(slice(None))
    # An entry with events in several classes goes where the first puts it, so the one that trains on most goes first.
    for name in classes if entry is None else sorted(classes, key=training_share, reverse=True):
        rows = classes[name]
        use[rows] = split_class(use[rows], None if entry is None else entry[rows], requests[name], mode, rng)
        bind_to(rows)


def _shuffled(rows: Array, rng: np.random.Generator) -> Array:
    """Dealing to random piles and shuffling each makes every order equally likely too, and stays in the cache."""
    piles = [rows]
    if len(rows) > _SHUFFLED_AT_ONCE:
        pile_of = rng.integers(0, _PILES, len(rows), np.uint8)
        rows = rows.take(np.argsort(pile_of, kind="stable"))
        piles = np.split(rows, np.cumsum(np.bincount(pile_of)))
    for pile in piles:
        rng.shuffle(pile)
    return rows


def mixed(rows: Array, class_id: Array, mode: str, rng: np.random.Generator) -> Array:
    """The rows of one sample, which come class by class, in the order of `MixMode`."""
    if mode == "Random":
        return _shuffled(rows, rng)
    if mode == "Alternate":
        own_class = class_id[rows]
        place_in_class = np.arange(len(rows)) - np.searchsorted(own_class, own_class)
        rows = rows[np.argsort(place_in_class, kind="stable")]
    return rows
