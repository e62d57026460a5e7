"""The ways in which a bound or an undefined operation cuts a run or a list short."""

from __future__ import annotations

from collections.abc import Iterable

from lang.support.errors import Source
from lang.support.options import Options

Site = tuple[int, str]  # an offset in the source, and a key of the table below

_MESSAGES = {
    "/": "division by zero can happen here; those runs are rejected",
    "%": "remainder by zero can happen here; those runs are rejected",
    "head": "head of an empty list can happen here; those runs are rejected",
    "tail": "tail of an empty list can happen here; those runs are rejected",
    "[]": "an index past the end of the list can happen here; those runs are rejected",
    "::": "the list can be full here, and then its last item is dropped; "
    "--max-list-length is {options.max_list_length}",
    "call": "the recursion limit can be passed here; those runs are rejected; "
    "--recursion-limit is {options.recursion_limit}",
    "diverges": "a call of this function may never end; those runs are rejected",
}


def warnings(sites: Iterable[Site], source: Source, options: Options) -> list[str]:
    return [
        source.warning(_MESSAGES[cause].format(options=options), offset)
        for offset, cause in sorted(sites)
    ]
