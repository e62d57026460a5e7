from lang.support.errors import Source
from lang.support.watch import Watch


def test_an_inner_block_stays_in_the_phase_around_it():
    watch, told = Watch(Source("true"), None), []
    watch.on_tick = told.append
    with watch, watch.phase("check"), watch:
        watch.tick()
    assert told == ["check"]
