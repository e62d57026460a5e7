"""`python agrum.py FILE.bif EVIDENCE` prints pyAgrum's marginals. Both of those are JSON.

It imports nothing of ours, so that a whole process of it is timed fairly.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping, Sequence


def marginals(
    path: str, query: Sequence[str], evidence: Mapping[str, str]
) -> dict[str, dict[str, float]]:
    """By lazy propagation in a junction tree."""
    import pyagrum

    network = pyagrum.loadBN(path)
    engine = pyagrum.LazyPropagation(network)
    engine.setNumberOfThreads(1)
    # By position, since pyAgrum reads a state such as "1" as a number.
    labels = {name: network.variable(name).labels() for name in network.names()}
    engine.setEvidence({name: labels[name].index(s) for name, s in evidence.items()})
    for name in query:
        engine.addTarget(name)
    engine.makeInference()
    return {
        name: dict(zip(labels[name], engine.posterior(name).tolist(), strict=True))
        for name in query or labels
    }


if __name__ == "__main__":
    print(json.dumps(marginals(sys.argv[1], (), json.loads(sys.argv[2]))))
