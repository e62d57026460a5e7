"""The Python API: load a program or a network once, and query it many times."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bdd.support import textfile
from compile.arithmetic.weights import fraction, rounded
from lang.answers.answer import Answer
from lang.answers.evidence import Weights
from lang.answers.question import Given, Names, pairs
from lang.api.files import read_model
from lang.api.loaded import LoadedModel
from lang.api.results import Distribution, Fit, Marginals, Sweep
from lang.engines.compiled import wrap_warnings
from lang.support.errors import LimitError, Source
from lang.support.options import MAX_ITERATIONS, TOLERANCE, Options
from lang.support.watch import Watch

if TYPE_CHECKING:
    from lang.api.diagrams import Diagrams


def infer(source: str, *, exact: bool = False, **options: Any) -> Distribution:
    """The distribution of a program's result, given its observations."""
    return loads(source, exact=exact, **options).infer()


def loads(source: str, *, kind: str = "dice", name: str = "<string>", **options: Any) -> Model:
    """A model from text. `kind` is "dice", or for a network "bif", "net", "xmlbif" or "xdsl"."""
    if not isinstance(source, str):
        raise TypeError(f"source must be text, not {type(source).__name__}; see lang.load")
    settings = Options(**options)
    watch = Watch(Source(textfile.normalise(source), name), settings.timeout)
    return Model(LoadedModel(watch, kind, settings))


def load(path: str | os.PathLike[str], *, kind: str | None = None, **options: Any) -> Model:
    """A model from a file, which may be gzipped. Its extension tells its `kind`."""
    settings = Options(**options)
    return Model(read_model(os.fspath(path), kind, settings, Watch(Source(""), settings.timeout)))


def _given(evidence: Given, likelihoods: Given) -> list[tuple[str, object]]:
    return pairs(evidence) + [(name, Weights(given)) for name, given in pairs(likelihoods)]


class Model:
    """A checked program or network; get one from `load` or `loads`.

    A query is a name or several: a network's variables, or a program's top-level `let`s. Evidence
    maps such names to values, and `likelihoods` to a weight for each value. None or NaN stands
    for a value that was not seen. `exact` overrides the option that the model was loaded with, and
    `parameters` the values in its source.
    """

    def __init__(self, loaded: LoadedModel) -> None:
        self._loaded = loaded

    @cached_property
    def warnings(self) -> list[str]:
        """Those that concern the model, whatever is asked of it."""
        return self._loaded.checked.warnings + wrap_warnings(self._loaded.checked)

    @property
    def variables(self) -> list[str]:
        """The names that queries and evidence can use."""
        return list(self._loaded.checked.names)

    @property
    def parameters(self) -> dict[str, Any]:
        """The value of each: a probability, a tuple of them, or a network's table as a `dict`."""
        parameters, exact = self._loaded.checked.parameters, self._loaded.options.exact
        return dict(parameters.shown(parameters.declared(), fraction if exact else rounded))

    def infer(
        self,
        query: Names = None,
        evidence: Given = None,
        *,
        likelihoods: Given = None,
        exact: bool | None = None,
        parameters: Given = None,
    ) -> Distribution:
        """The distribution of the result; of one name; or of a list of names, as tuples."""
        given = _given(evidence, likelihoods)
        return Distribution(self._loaded, self._loaded.infer(query, given, exact, parameters))

    def marginals(
        self,
        query: Names = None,
        evidence: Given = None,
        *,
        likelihoods: Given = None,
        exact: bool | None = None,
        parameters: Given = None,
    ) -> Marginals:
        """A distribution for each name; by default, for each variable or leaf of the result."""
        given = _given(evidence, likelihoods)
        return Marginals(self._loaded, self._loaded.marginals(query, given, exact, parameters))

    def diagrams(
        self, query: Names = None, evidence: Given = None, *, likelihoods: Given = None
    ) -> Diagrams:
        """The result or the queried names compiled to one diagram, as `bdd` functions."""
        from lang.api.diagrams import Diagrams
        from lang.engines.lowered_question import LoweredQuestion

        with self._loaded.watch:
            question = self._loaded.finite().question(query, _given(evidence, likelihoods))
            return Diagrams(LoweredQuestion(question))

    def statistics(self) -> dict[str, int | float]:
        """The work so far, as `--stats` reports it. Which figures there are may change."""
        return self._loaded.statistics()

    def sweep(
        self,
        parameter: str,
        values: Iterable[Any],
        query: Names = None,
        evidence: Given = None,
        *,
        likelihoods: Given = None,
        exact: bool | None = None,
        parameters: Given = None,
    ) -> Sweep:
        """What `infer` gives at each of some `values` of one probability."""
        query = query if query is None or isinstance(query, str) else list(query)
        given, listable = _given(evidence, likelihoods), True

        def answers(parameters: Given) -> list[Answer]:
            """Listed at once, while the circuit still has this point's values."""
            nonlocal listable
            answer = self._loaded.infer(query, given, exact, parameters)
            try:
                if listable:
                    answer.table()
            except LimitError:  # it may still have a mean, or samples
                listable = False
            return [answer]

        found = self._loaded.sweep(parameter, values, parameters, answers)
        return Sweep(self._loaded, parameter, found)

    def fit(
        self,
        rows: Iterable[Mapping[str, object]] | str | os.PathLike[str],
        *,
        parameters: Given = None,
        hold: Iterable[str] = (),
        tolerance: float = TOLERANCE,
        max_iterations: int = MAX_ITERATIONS,
        pseudo_count: float = 0,
        ignore: Iterable[str] = (),
        count_column: str | None = None,
        state_indices: bool = False,
    ) -> Fit:
        """The parameters under which some rows, or those of a CSV file, are most likely.

        The search starts from the model's own values and `parameters`, and leaves those in `hold`
        as they are. The model is not changed.
        """
        from lang.learning.data import Columns
        from lang.learning.fitting import Fitting

        with self._loaded.watch:
            start = self._loaded.question(parameters=parameters).parameters
            data = os.fspath(rows) if isinstance(rows, os.PathLike) else rows
            columns = Columns(ignore, count_column, state_indices)
            limits = tolerance, max_iterations, pseudo_count
            return Fit(Fitting(self._loaded.checked, data, columns, start, hold, *limits))
