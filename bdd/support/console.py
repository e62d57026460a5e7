"""How a command reads numbers, writes and ends: shared by `python -m bdd` and `python -m lang`."""

from __future__ import annotations

import _thread
import gc
import io
import os
import sys
from collections.abc import Callable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

ANSWERED, BAD_INPUT, LIMIT_REACHED = 0, 1, 3  # 2, for wrong usage, is argparse's
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE
OUT_OF_MEMORY = "error: out of memory; a lower --max-nodes stops sooner"
ESCAPE = "backslashreplace"  # how a character is written that the encoding lacks


def run(command: Callable[[], int]) -> int:
    """Run a command as a whole process, and give its exit status whatever befalls it."""
    _prepare_streams()
    # Diagrams are millions of objects without cycles, which the collector would scan in vain.
    thresholds = gc.get_threshold()
    gc.set_threshold(2_000_000)
    hook, sys.unraisablehook = sys.unraisablehook, _repeat_interrupt
    try:
        try:
            return _with_room_for_frames(command)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except (MemoryError, SystemError) as fault:
        if not is_out_of_memory(fault):  # that is reported below, once the frames are gone
            raise
    except OSError as fault:
        if fault.filename is None:  # Python flushes once more at exit, and would complain again
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(fault, BrokenPipeError):
            return PIPE_CLOSED
        place = fault.filename or "output"
        print(f"{place}: error: cannot write: {fault.strerror or fault}", file=sys.stderr)
        return BAD_INPUT
    finally:
        gc.set_threshold(*thresholds)
        sys.unraisablehook = hook
    gc.collect()
    print(OUT_OF_MEMORY, file=sys.stderr)
    return LIMIT_REACHED


def is_out_of_memory(fault: Exception) -> bool:
    """When a deep stack cannot grow or unwind, CPython loses the MemoryError, and says only so."""
    lost = ("without exception set", "without setting an exception")
    return isinstance(fault, MemoryError) or str(fault).endswith(lost)


def _repeat_interrupt(dropped: sys.UnraisableHookArgs) -> None:
    """Python drops a Ctrl-C that lands in a finaliser, and every import runs one."""
    if dropped.exc_type is KeyboardInterrupt:
        _thread.start_new_thread(_thread.interrupt_main, ())  # sent from here, it would land here
    else:
        sys.__unraisablehook__(dropped)


def _prepare_streams() -> None:
    """A file or a pipe gets UTF-8, for under a code page of Windows it would lose names."""
    for name, kind in (("stdout", io.FileIO), ("stderr", _LossyFile)):
        stream = getattr(sys, name)
        if stream is None:  # the process was started with that stream closed
            setattr(sys, name, io.StringIO())
        elif stream is getattr(sys, f"__{name}__") and not stream.isatty():
            # Unbuffered, as under `python -u`, a write that is cut short would not be noticed.
            buffer = io.BufferedWriter(kind(stream.fileno(), "w", closefd=False))
            eager = stream.line_buffering or stream.write_through
            stream.flush()
            setattr(sys, name, io.TextIOWrapper(buffer, "utf-8", ESCAPE, line_buffering=eager))
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=ESCAPE)


class _LossyFile(io.FileIO):
    """Drops what cannot be written, so that a warning never costs the answer."""

    def write(self, data: ReadableBuffer, /) -> int:
        try:
            return super().write(data) or memoryview(data).nbytes
        except OSError:
            return memoryview(data).nbytes


def _with_room_for_frames(command: Callable[[], int]) -> int:
    return command()


# CPython keeps frames in small chunks, and maps or unmaps one whenever a recursion crosses an edge.
# A frame that claims to be huge gets a chunk of twice its size, and the rest serves its callees.
_with_room_for_frames.__code__ = _with_room_for_frames.__code__.replace(co_stacksize=2**20)


def same_file(a: str | None, b: str | None) -> bool:
    """Whether two arguments name one file that exists. `-` is none."""
    paths = [path for path in (a, b) if path and path != "-" and os.path.isfile(path)]
    return len(paths) == 2 and os.path.samefile(*paths)


def write_file(path: str, text: str) -> None:
    """Write UTF-8 so that a failure leaves an existing file whole. Raises OSError."""
    data = text.encode(errors=ESCAPE)
    try:
        if os.path.isfile(path) or (os.path.basename(path) and not os.path.exists(path)):
            _replace(os.path.realpath(path), data)
        else:  # a device or a pipe is written to as it is, and a folder is refused
            with open(path, "wb") as file:
                file.write(data)
    except OSError as fault:
        raise OSError(fault.errno, fault.strerror, path) from None


def _replace(target: str, data: bytes) -> None:
    draft = os.path.join(os.path.dirname(target), f".{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
        if os.path.exists(target):
            os.close(os.open(target, os.O_WRONLY))  # a read-only file stays as it is
            os.chmod(draft, os.stat(target).st_mode)
        os.replace(draft, target)
    finally:
        if os.path.exists(draft):
            os.remove(draft)


def at_least(least: int) -> Callable[[str], int]:
    """An argparse type. It takes `10,000` too, as the help and the messages write it."""

    def whole_number(text: str) -> int:
        import re

        if not re.fullmatch(r"[0-9]{1,18}|[1-9][0-9]{0,2}([,_][0-9]{3}){1,5}", text.strip()):
            raise _expected(f"a whole number of at least {least}, in at most 18 digits")
        if (number := int(text.replace(",", ""))) < least:
            raise _expected(f"a whole number of at least {least}")
        return number

    return whole_number


def seconds(text: str) -> float:
    """An argparse type."""
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise _expected("a positive number of seconds")


def _expected(what: str) -> Exception:
    from argparse import ArgumentTypeError  # whatever is imported before `run` is not covered by it

    return ArgumentTypeError(f"expected {what}")
