"""Other tools on the same problems. Each is imported only when it runs, as any may be missing."""

from __future__ import annotations

from itertools import product
from pathlib import Path

from bench import agrum, models
from bench.inputs import nodes_of
from bench.problem import Problem, flattened
from bench.worker import Outcome


def pyagrum(path: Path, problem: Problem) -> Outcome:
    return Outcome(flattened(agrum.marginals(str(path), problem.query, problem.evidence)))


def pgmpy(path: Path, problem: Problem) -> Outcome:
    """Variable elimination, once for each variable."""
    from pgmpy.inference import VariableElimination
    from pgmpy.readwrite import BIFReader

    network = BIFReader(str(path)).get_model()
    engine, found = VariableElimination(network), {}
    for name in problem.query or list(network):
        if name in problem.evidence:
            found[name] = {problem.evidence[name]: 1.0}
        else:
            factor = engine.query([name], problem.evidence, show_progress=False)
            found[name] = dict(zip(factor.state_names[name], factor.values, strict=True))
    return Outcome(flattened(found))


def problog(program: str, labels: dict[str, str]) -> Outcome:
    """`labels` has the row of the answer for each atom to query."""
    from problog import get_evaluatable
    from problog.program import PrologString

    text = program + "".join([f"\nquery({atom})." for atom in labels])
    found = get_evaluatable().create_from(PrologString(text)).evaluate()
    return Outcome({labels[str(atom)]: p for atom, p in found.items()})


def chain_in_problog(n: int) -> tuple[str, dict[str, str]]:
    lines = [f"{models.START}::s0.", f"off :- \\+s{n}."]
    for i in range(n):
        lines += [f"{models.STAY}::s{i + 1} :- s{i}.", f"{models.ENTER}::s{i + 1} :- \\+s{i}."]
    return "\n".join(lines), {f"s{n}": "true", "off": "false"}


def network_in_problog(problem: Problem) -> tuple[str, dict[str, str]]:
    """An annotated disjunction for each row of each table. The problem has no evidence."""
    nodes = nodes_of(problem.text)
    atoms = {
        name: [f"v{i}_{j}" for j in range(len(node.states))]
        for i, (name, node) in enumerate(nodes.items())
    }
    lines = []
    for name, node in nodes.items():
        bodies = product(*[atoms[parent] for parent in node.parents])
        for body, row in zip(bodies, node.rows, strict=True):
            heads = [f"{p:.15f}::{atom}" for p, atom in zip(row, atoms[name], strict=True)]
            condition = " :- " + ", ".join(body) if body else ""
            lines.append("; ".join(heads) + condition + ".")
    (name,) = problem.query
    rows = [f"{name}={state}" for state in nodes[name].states]
    return "\n".join(lines), dict(zip(atoms[name], rows, strict=True))
