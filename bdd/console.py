"""How a command ends and writes: shared by `python -m bdd` and `python -m lang`."""

from __future__ import annotations

import gc
import io
import os
import sys
from collections.abc import Callable

ANSWERED, BAD_INPUT, BAD_USAGE, LIMIT_REACHED = 0, 1, 2, 3
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE


def run(command: Callable[[], int]) -> int:
    """Run a command as a whole process, and give its exit status whatever befalls it."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # started with that stream closed
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Diagrams are millions of objects without cycles, which the collector would scan in vain.
    thresholds = gc.get_threshold()
    gc.set_threshold(2_000_000)
    try:
        try:
            return _with_room_for_frames(command)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except MemoryError:
        pass  # reported below, once the frames that hold the memory are gone
    except OSError as fault:
        # Python flushes once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(fault, BrokenPipeError):
            return PIPE_CLOSED
        place = fault.filename or "output"
        print(f"{place}: error: cannot write: {fault.strerror or fault}", file=sys.stderr)
        return BAD_INPUT
    finally:
        gc.set_threshold(*thresholds)
    gc.collect()
    print("error: out of memory; a lower --max-nodes stops sooner", file=sys.stderr)
    return LIMIT_REACHED


def _with_room_for_frames(command: Callable[[], int]) -> int:
    return command()


# CPython keeps frames in small chunks, and maps or unmaps one whenever a recursion crosses an edge.
# A frame that claims to be huge gets a chunk of twice its size, and the rest serves its callees.
_with_room_for_frames.__code__ = _with_room_for_frames.__code__.replace(co_stacksize=2**20)


def write_file(path: str, text: str) -> None:
    """Write UTF-8 so that a failure leaves an existing file whole. Raises OSError."""
    data = text.encode(errors="backslashreplace")
    if os.path.exists(path) and not os.path.isfile(path):  # a device or pipe is not replaced
        with open(path, "wb") as file:
            file.write(data)
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
        if os.path.exists(target):
            os.close(os.open(target, os.O_WRONLY))  # a read-only file stays as it is
            os.chmod(draft, os.stat(target).st_mode)
        os.replace(draft, target)
    except OSError as fault:
        raise OSError(fault.errno, fault.strerror, path) from None
    finally:
        if os.path.exists(draft):
            os.remove(draft)
