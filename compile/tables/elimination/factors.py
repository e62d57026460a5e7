"""The inner loops: products of two factors, and their derivatives.

A *factor* is a table as a `dict` from a key to a weight, without the zeros. Each variable owns a
bit field of the key, the same in every factor. So two rows agree if their keys do under the mask of
the `shared` variables, `|` joins them, and `& kept` drops the variables that are summed out.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, islice, repeat

from compile.arithmetic.weights import Weight

Factor = dict[int, Weight]

Masks = tuple[int, int, int]  # of the variables of the left and right factors, and of those kept


class Product:
    """The product of two factors. Before each `batch` or so pairs of rows, it calls `charge` with
    their number, and with that of the rows that it has made so far. That may raise."""

    def __init__(
        self,
        left: Factor,
        right: Factor,
        masks: Masks,
        batch: int,
        charge: Callable[[int, int], None],
    ) -> None:
        left_mask, right_mask, self.kept = masks
        self.left, self.right, self.shared = left, right, left_mask & right_mask
        self.batch, self.charge = batch, charge
        # Mostly the right factor has no variable of its own, and a row has at most one partner.
        self.lookup = self.shared == right_mask
        self.partners = {} if self.lookup else _index(right, self.shared)

    def batches(self, made: Factor) -> Iterator[Iterator[tuple[int, Weight]]]:
        """The left factor's rows, a few at a time. One may have far more partners than another,
        so the pairs are counted and not estimated."""
        ends: Sequence[int] = range(1, len(self.left) + 1)  # of each row's pairs
        if not self.lookup:
            partners = map(self.partners.get, map(self.shared.__and__, self.left), repeat(()))
            ends = list(accumulate(map(len, partners)))
        rows, start, done = iter(self.left.items()), 0, 0
        while start < len(ends):
            stop = bisect_right(ends, done + self.batch, start + 1)
            self.charge(stop - start + ends[stop - 1] - done, len(made))
            yield islice(rows, stop - start)
            start, done = stop, ends[stop - 1]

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
            else:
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

    def of(self, row: int) -> tuple[list[int], list[Weight]]:
        """The keys of the terms, each with the variables of both factors; and their weights."""
        (left, right), (left_mask, right_mask) = self.sides, self.masks
        keys, weights = [], []
        for key, weight in left[row & left_mask]:
            for other, factor in right.get((row | key) & right_mask, ()):
                keys.append(key | other)
                weights.append(weight * factor)
        return keys, weights


def _index(factor: Factor, mask: int) -> dict[int, list[tuple[int, Weight]]]:
    index = defaultdict(list)
    for key, weight in factor.items():
        index[key & mask].append((key, weight))
    return index
