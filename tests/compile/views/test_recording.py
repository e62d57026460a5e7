import pytest
from explain_helpers import chain, example

import lang
from bdd.core.engine import reachable
from compile.diagrams import lets as memory
from compile.diagrams.passes import compiler_with
from compile.diagrams.queries.counts import ProgramDiagrams
from compile.views import recording
from compile.views.recording import Recording
from lang.engines.lowered_question import LoweredQuestion


class Recounting(Recording):
    """Counts the nodes of every step the slow way."""

    def _record(self, kind, subject, value, accept, premises):
        self.recounted.append(len(reachable(self.engine.nodes, (accept, *value))))
        return super()._record(kind, subject, value, accept, premises)


def compiled(source, observers=(Recording,), strategy="paper"):
    model = lang.loads(source, strategy=strategy)
    with model._loaded.watch:
        question = LoweredQuestion(model._loaded.question())
        compiler = compiler_with(question.compilation.settings, *observers)
        compiler.recounted = []
        return compiler, ProgramDiagrams(compiler, compiler.c_prog(question.main()))


def ranked(diagrams):
    """The nodes, with each level as its rank and odds. Placeholders leave gaps between levels."""
    levels = {at: (i, diagrams.roles[at]) for i, at in enumerate(sorted(diagrams.roles))}
    return [(levels[level], low, high) for level, low, high in diagrams.nodes[2:]]


@pytest.mark.parametrize("strategy", ["paper", "tuned"])
@pytest.mark.parametrize("name", ["caesar", "diamond", "grass", "monty_hall", "noisy_or"])
def test_recording_changes_no_diagram_and_has_every_size(name, strategy):
    source = example(f"{name}.dice")
    recorder, recorded = compiled(source, [Recounting], strategy)
    _, plain = compiled(source, [], strategy)
    assert (ranked(recorded), recorded.value) == (ranked(plain), plain.value)
    assert recorder.sizes == recorder.recounted
    assert recorder.events[-1].nodes == recorded.nodes


def test_sizes_and_snapshots_survive_collections(monkeypatch):
    calm, _ = compiled(chain(60))
    monkeypatch.setattr(memory, "SLACK", 0)
    busy, _ = compiled(chain(60), [Recounting])
    assert busy.sizes == busy.recounted == calm.sizes
    assert busy.engine.collected and busy.made[-1] >= calm.made[-1]
    assert [event.nodes for event in busy.events] == [event.nodes for event in calm.events]


def test_the_work_of_recording_is_linear():
    short, long = compiled(chain(500))[0], compiled(chain(2000))[0]
    assert None not in long.sizes
    assert long._census.work < 4.1 * short._census.work
    assert len(long.events) < len(short.events) + 30


def test_sizes_that_would_take_quadratic_time_are_left_out(monkeypatch):
    monkeypatch.setattr(recording, "MEASURING_BUDGET", 0)
    wide = "let x = uniform(400, 0, 2) in "
    compiler, _ = compiled(wide + "".join(["let y = !nth_bit(int(9, 399), x) in "] * 300) + "y")
    assert None in compiler.sizes and compiler.sizes[-1] == 3
    assert compiler._census.work < 20 * len(compiler.sizes)
