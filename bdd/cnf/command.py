"""`python -m bdd FILE.cnf`: count a CNF or a circuit, and answer as the competition asks."""

from __future__ import annotations

import argparse
import sys
from fractions import Fraction
from typing import Any

from bdd.cnf import checking, methods
from bdd.cnf.methods import METHODS, AsCircuit, Compiled, Count
from bdd.cnf.top_down import SearchTrace
from bdd.core.weighting import plain
from bdd.formats import dimacs
from bdd.formats.reader import FormatError, OversizeError, read_text, report
from bdd.nnf.circuit_file import CircuitFile, is_circuit, to_c2d
from bdd.nnf.counting import smooth
from bdd.support import console
from bdd.support.limits import MAX_NODES, LimitError, deadline
from bdd.support.numerals import format_exact, rounded, wide_context
from bdd.support.textfile import MAX_FILE_SIZE, name_of

_OPTIONS = {"bytes": "--max-file-size", "nodes": "--max-nodes", "seconds": "--timeout"}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m bdd",
        description="Count the models of a DIMACS CNF file (plain, weighted or projected), or of a "
        "circuit from c2d, dsharp, d4 or Ganak.",
        epilog="Exit status: 0 answered, 1 fault in the file, 2 wrong usage, 3 a limit reached.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a CNF or a circuit, perhaps gzipped, or - for standard input")
    text = "compile bottom-up to an OBDD, or top-down to a decision-DNNF; auto tries both (default)"
    add("--method", choices=METHODS, default="auto", help=text)
    add("--trace", action="store_true", help="compile top-down, and show the search")
    add("--write-nnf", metavar="OUT", help="also save the circuit, in c2d's format")
    add("--smooth", action="store_true", help="save it smooth, with every variable mentioned")
    add("--against", metavar="CNF", help="check that the circuit in FILE is this formula")
    text = "order the OBDD by the FORCE heuristic (default), or by the variables' numbers"
    add("--order", choices=("force", "input"), default="force", help=text)
    add("--exact", action="store_true", help="give a weighted count as a fraction")
    positive, text = console.at_least(1), f"stop at this many nodes (default {MAX_NODES:,})"
    add("--max-nodes", type=positive, default=MAX_NODES, metavar="N", help=text)
    add("--timeout", type=console.seconds, metavar="SECONDS", help="stop after this long")
    text = f"refuse a larger file, also once unpacked (default {MAX_FILE_SIZE:,})"
    add("--max-file-size", type=positive, default=MAX_FILE_SIZE, metavar="BYTES", help=text)
    return parser


def main(words: list[str]) -> int:
    parser = _parser()
    options = parser.parse_args(words)
    if options.trace and options.method == "obdd":
        parser.error("--trace shows the search of --method dnnf")
    if options.smooth and not options.write_nnf:
        parser.error("--smooth changes the circuit that --write-nnf saves")
    for path in (options.file, options.against):
        if console.same_file(path, options.write_nnf):
            parser.error("--write-nnf would overwrite a file that is read")
    job = _Job(options)
    try:
        cnf, count = job.run()
    except FormatError as fault:
        print(fault, file=sys.stderr)
        return console.LIMIT_REACHED if isinstance(fault, OversizeError) else console.BAD_INPUT
    except LimitError as fault:
        advice = f"hint: raise it with {_OPTIONS[fault.limit]}"
        print(report("error", str(fault), job.name), advice, sep="\n", file=sys.stderr)
        return console.LIMIT_REACHED
    print(*job.remarks, *_answer_lines(cnf.kind, count, options.exact), sep="\n")
    return console.ANSWERED


class _Job:
    """`name` is that of the file last read. `remarks` are comment lines for the output."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.tick, self.name = options, deadline(options.timeout), ""
        self.remarks: list[str] = []
        self.how: dict[str, Any] = {"method": options.method, "max_nodes": options.max_nodes}
        self.how |= {"use_force": options.order == "force", "tick": self.tick}

    def run(self) -> tuple[dimacs.Cnf, Count]:
        options = self.options
        text = self.read(options.file)
        if is_circuit(text) or options.file.lower().removesuffix(".gz").endswith(".nnf"):
            cnf, compiled = self.circuit(CircuitFile(text, self.name, self.tick))
        elif options.against:
            raise FormatError("--against checks a circuit, and this is none", self.name)
        else:
            cnf = self.formula(text)
            compiled = self.compiled(cnf)
        count = methods.count(cnf, compiled, options.exact)
        if options.write_nnf:
            gates = compiled.circuit()
            if options.smooth:
                over = range(1, cnf.variables + 1) if cnf.shown is None else sorted(cnf.shown)
                gates = smooth(gates, over, options.max_nodes, self.tick)
            console.write_file(options.write_nnf, to_c2d(gates, cnf.variables))
        return cnf, count

    def read(self, path: str) -> str:
        self.name = name_of(path)
        return read_text(path, self.options.max_file_size)

    def formula(self, text: str) -> dimacs.Cnf:
        cnf = dimacs.parse(text, self.name, self.tick)
        for warning in cnf.warnings:
            print(warning, file=sys.stderr)
        return cnf

    def compiled(self, cnf: dimacs.Cnf) -> Compiled:
        if not self.options.trace:
            return methods.compile_cnf(cnf, for_counting=not self.options.write_nnf, **self.how)
        trace = SearchTrace(cnf, self.options.max_nodes, self.tick)
        gates = trace.run()
        self.remarks += [f"c o {line}" for line in repr(trace).splitlines()]
        return AsCircuit(gates, self.tick)

    def circuit(self, file: CircuitFile) -> tuple[dimacs.Cnf, Compiled]:
        """It is counted under the weights and the projection of the formula that it is, if any."""
        checking.require_countable(file, self.options.max_nodes, self.tick)
        cnf = dimacs.Cnf(file.variables)
        if self.options.against:
            cnf = self.formula(self.read(self.options.against))
            checking.require_equal(file, cnf, **self.how)
            self.remarks.append("c o the circuit is equivalent to the CNF")
            if cnf.shown is not None and not checking.is_projected(file.gates, cnf):
                return cnf, self.compiled(cnf)  # quantifying would not keep it deterministic
        elif file.guess:
            advice = "hint: name its formula with --against CNF"
            print(report("warning", file.guess, self.name), advice, sep="\n", file=sys.stderr)
        return cnf, AsCircuit(file.gates, self.tick)


def _answer_lines(kind: str, count: Count, exact: bool) -> list[str]:
    near = rounded(count.value, 28)
    if isinstance(count.value, Fraction) and (exact or "w" not in kind):
        value = f"arb {'frac' if 'w' in kind else 'int'} {format_exact(count.value)}"
    elif isinstance(plain(near), float):
        value = f"double float {float(near)!r}"
    else:
        value = f"arb float {rounded(near, 17):e}"
    logarithm = float(near.copy_abs().log10(wide_context(28)))
    estimate = "neglog10-estimate" if near < 0 else "log10-estimate"
    return [
        f"c o nodes {count.nodes}",
        "s SATISFIABLE" if count.satisfiable else "s UNSATISFIABLE",
        f"c s type {kind}",
        f"c s {estimate} {logarithm:.15g}",
        f"c s exact {value}",
    ]
