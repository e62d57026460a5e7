"""The benchmarks behind docs/performance.md; `python -m bench` runs them.

`models` and `inputs` make problems, each with an answer that the compiler had no part in. `tools`,
`peers` and `circuits` solve them, in a capped `worker` process. The `bench_*` files pair the two,
one test function for each section of the page, which `tables`, `plots` and `page` then write.
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
