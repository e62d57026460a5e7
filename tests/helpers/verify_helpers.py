"""A campaign that ends at its first finding."""

import pytest

from lang.verify import verify


class Found(Exception):
    pass


def first_finding(backend, **options):
    def stop(summary):
        if summary.findings:
            raise Found(summary.findings[0])

    with pytest.raises(Found) as found:
        verify(backend, progress=stop, **options)
    return found.value.args[0]
