"""The benchmarks behind docs/performance.md; `python -m bench` runs them.

`models` and `inputs` make problems, each with an answer that the compiler had no part in. `tools`,
`peers` and `circuits` solve them, in a capped `worker` process. The `bench_*` files pair the two,
one test function for each section of the page, which `tables`, `plots` and `page` then write.

Some sections are for maintainers and not on the page. `--only` runs one, and its table goes to
.benchmarks/performance.md. `solvers` runs each solver of the portfolio alone, `passes` switches
off each pass in turn, and `scaling` repeats the paper's experiments.

A section of the page is replaced only if all of it was measured and no row would be lost. It names
its machine if that is not the page's. A quick or interrupted run replaces none. `pytest bench` runs
the same benchmarks with pytest-benchmark's own reports, and writes no page.
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
