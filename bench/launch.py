"""`python launch.py COMMAND...` runs it, and adds its CPU seconds and peak bytes to standard error.

A process's peak memory starts at that of its parent, so the parent has to be as small as this.
"""

import os
import sys

if __name__ == "__main__":
    _, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"\n{usage.ru_utime + usage.ru_stime} {peak}", file=sys.stderr)
    sys.exit(os.waitstatus_to_exitcode(status))
