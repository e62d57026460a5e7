"""The inner loops: products of two factors, and their derivatives.

A *factor* is a table as a `dict` from a key to a weight, without the zeros. Each variable owns a
bit field of the key, the same in every factor. So two rows agree if their keys do under the mask of
the `shared` variables, `|` joins them, and `& kept` drops the variables that are summed out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

Factor = dict[int, Any]

Masks = tuple[int, int, int]  # of the variables of the left and right factors, and of those kept


class Product:
    """The product of two factors. `progress` is told after about each `batch` pairs of rows how
    many they were, and how many rows have been made so far. It may raise."""

    def __init__(
        self,
        left: Factor,
        right: Factor,
        masks: Masks,
        batch: int,
        progress: Callable[[int, int], None],
    ) -> None:
        left_mask, right_mask, self.kept = masks
        self.left, self.right, self.shared = left, right, left_mask & right_mask
        self.batch, self.progress = batch, progress
        # Mostly the right factor has no variable of its own, and a row has at most one partner.
        self.lookup = self.shared == right_mask
        self.partners = {} if self.lookup else _index(right, self.shared)

    def batches(self, made: Factor) -> Iterator[Iterator[tuple[int, Any]]]:
        """The left factor's rows, a few at a time."""
        fan = len(self.right) // len(self.partners) if self.partners else 1
        if fan > 4:  # then it is cheap to count, and most rows may have no partner
            found = [len(self.partners.get(key & self.shared, ())) for key in self.left]
            fan = sum(found) // (len(found) + 1) + 1
        rows, size = iter(self.left.items()), self.batch // fan + 1
        for start in range(0, len(self.left), size):
            yield islice(rows, size)
            self.progress(min(size, len(self.left) - start) * (fan + 1), len(made))

    def summed(self) -> Factor:
        """Σ left × right, over the variables that are not kept."""
        made: Factor = {}
        shared, kept, so_far = self.shared, self.kept, made.get
        partner, partners = self.right.get, self.partners.get
        zero = 0 * next(iter(self.left.values()), 0)  # of the weights' own kind, for speed
        for batch in self.batches(made):
            if self.lookup:
                for key, weight in batch:
                    if factor := partner(key & shared):
                        key &= kept
                        made[key] = so_far(key, zero) + weight * factor
                continue
            for key, weight in batch:
                for other, factor in partners(key & shared, ()):
                    other = (key | other) & kept
                    made[other] = so_far(other, zero) + weight * factor
        return made

    def maximised(self) -> Factor:
        """The same with max in place of Σ."""
        made: Factor = {}
        partners = self.partners or _index(self.right, self.shared)
        for batch in self.batches(made):
            for key, weight in batch:
                for other, factor in partners.get(key & self.shared, ()):
                    joined, product = (key | other) & self.kept, weight * factor
                    if product > made.get(joined, 0):
                        made[joined] = product
        return made

    def derivatives(self, outer: Factor) -> tuple[Factor, Factor]:
        """The chain rule: from the total's derivative by each row of `summed()`, those by each
        row of the two factors. A derivative of zero is left out."""
        by_left: Factor = {}
        by_right: Factor = defaultdict(int)
        shared, kept, above = self.shared, self.kept, outer.get
        partner, partners = self.right.get, self.partners.get
        for batch in self.batches(by_left):
            if self.lookup:
                for key, weight in batch:
                    if (derivative := above(key & kept)) and (factor := partner(key & shared)):
                        by_left[key] = derivative * factor
                        by_right[key & shared] += derivative * weight
                continue
            for key, weight in batch:
                total = 0
                for other, factor in partners(key & shared, ()):
                    if derivative := above((key | other) & kept):
                        total += derivative * factor
                        by_right[other] += derivative * weight
                if total:
                    by_left[key] = total
        return by_left, by_right


class Terms:
    """Finds the terms that were added up in one row of a product."""

    def __init__(self, left: Factor, right: Factor, masks: Masks) -> None:
        left_mask, right_mask, kept = masks
        self.sides = _index(left, left_mask & kept), _index(right, right_mask & (kept | left_mask))
        self.masks = left_mask & kept, right_mask

    def of(self, row: int) -> tuple[list[int], list[Any]]:
        """The keys of the terms, each with the variables of both factors; and their weights."""
        (left, right), (left_mask, right_mask) = self.sides, self.masks
        keys, weights = [], []
        for key, weight in left[row & left_mask]:
            for other, factor in right.get((row | key) & right_mask, ()):
                keys.append(key | other)
                weights.append(weight * factor)
        return keys, weights


def _index(factor: Factor, mask: int) -> dict[int, list[tuple[int, Any]]]:
    index = defaultdict(list)
    for key, weight in factor.items():
        index[key & mask].append((key, weight))
    return index
