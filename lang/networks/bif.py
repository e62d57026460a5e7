"""The Bayesian Interchange Format, as JavaBayes, bnlearn, pgmpy and aGrUM write it.

    variable Rain { type discrete [ 2 ] { yes, no }; }
    probability ( Rain | Cloudy ) { (yes) 0.8, 0.2; (no) 0.2, 0.8; }

Quotation marks, commas and the bar are optional, and blocks come in any order.
"""

from __future__ import annotations

import re

from lang.networks.draft import Draft, DraftTable, Piece
from lang.networks.scanner import Scanner, names, with_intervals
from lang.support.errors import counted, quote

# Nearly all of a big file is rows like this. Any other row is read token by token.
_PLAIN_ROW = re.compile(r'\s*(\()([^()"“/|;{}]*)\)([-+0-9.eE,\s]*);')
# With escapes if it then ends as a string should; otherwise without, as in "C:\data\".
_STRING = r'"(?:[^"\\\n]|\\.){0,9999}+"(?![^\s(){},;|/])|"[^"\n]*"'
# Free text. It stops before a line that starts a statement, so a lost `;` swallows no row.
_PROPERTY = "(?:" + _STRING + r"|[^;\n]|\n(?![ \t]*(?:[(}]|(?i:table|default|type)\b)))*"
_BLOCKS = ("network", "variable", "probability")


def read_bif(draft: Draft) -> None:
    scanner = Scanner(draft, r"//[^\n]*|/\*(?s:.*?)\*/", _STRING, "(){},;|")
    declared: set[str] = set()
    wrapped = False  # whether the `network` block is still open, around the others
    while scanner.token:
        if scanner.accept(";") or scanner.skip_remark(_BLOCKS):
            continue
        if scanner.accept("variable"):
            declared.add(_variable(scanner))
        elif scanner.accept("probability"):
            _probability(scanner, declared)
        elif wrapped and scanner.accept("}"):
            wrapped = False
        elif not wrapped and scanner.accept("network"):
            scanner.until("{")
            wrapped = _statement_follows(scanner)
            if wrapped and scanner.token.lower() not in _BLOCKS[1:]:
                raise scanner.expected("property", "}")
        else:
            raise scanner.expected(*_BLOCKS)
    if wrapped:
        raise scanner.expected("}")


def _statement_follows(scanner: Scanner, variable: str = "") -> bool:
    """Passes over properties, perhaps those of a `variable`. If the block ends, takes its `}`."""
    while True:
        if scanner.token.lower() == "property":
            text = re.compile(_PROPERTY).match(scanner.text, scanner.offset)
            assert text
            if variable:
                scanner.draft.note_property(variable, (text[0][len("property") :], scanner.offset))
            scanner.move_to(text.end())
            scanner.expect(";")
        elif not scanner.accept(";"):
            return not scanner.accept("}")


def _variable(scanner: Scanner) -> str:
    start = scanner.offset
    found = names(scanner.until("{"), spaced=True)
    if len(found) != 1:
        raise scanner.draft.error("expected the name of one variable", start)
    name = found[0]
    states = None
    while _statement_follows(scanner, name[0]):
        if states is not None:
            raise scanner.expected("property", "}")
        if not scanner.accept("type"):
            raise scanner.expected("type", "property", "}")
        states = _type(scanner, name[0])
    scanner.draft.variables.append((name, states or []))
    return name[0]


def _type(scanner: Scanner, name: str) -> list[Piece]:
    """`discrete [ 2 ] { yes, no }`"""
    start, kind = scanner.offset, scanner.token.lower().partition("[")[0]
    if kind in ("continuous", "decision", "utility"):
        raise scanner.draft.unsupported(name, kind, start)
    if kind != "discrete":
        raise scanner.expected("discrete")
    written = " ".join([text for text, _ in scanner.until("{")])
    size = re.fullmatch(r"(?i)discrete ?(?:\[ ?([0-9]{1,9}) ?\])?", written)
    if not size:
        raise scanner.draft.error("expected the number of states, as in 'discrete [ 2 ]'", start)
    tokens = scanner.until("}", never=("{",))
    if size[1] is None:
        return names(with_intervals(tokens))
    states = _states(tokens, int(size[1]))
    if len(states) != int(size[1]):
        message = (
            f"{quote(name)} declares {counted(int(size[1]), 'state')}, but lists {len(states)}"
        )
        raise scanner.draft.error(message, start)
    return states


def _states(tokens: list[Piece], count: int) -> list[Piece]:
    """bnlearn and pgmpy do not quote `very low` or `(1,2]`: the count shows what is meant."""
    words = names(tokens)
    if len(words) <= count:
        return words
    starts = {offset for _, offset in tokens}
    # In one reading, only a comma with a space after it parts two states.
    loose = [(", " if text == "," and at + 1 not in starts else text, at) for text, at in tokens]
    whole = with_intervals(tokens)
    readings = names(tokens, spaced=True), names(loose, (", ",), spaced=True)
    for reading in (*readings, names(whole), names(whole, spaced=True)):
        if len(reading) == count:
            return reading
    return words


def _probability(scanner: Scanner, declared: set[str]) -> None:
    table = _heading(scanner, declared)
    table.child_slowest = True
    scanner.expect("{")
    _plain_rows(scanner, table)
    while _statement_follows(scanner):
        keyword, start = scanner.token.lower(), scanner.offset
        if keyword not in ("(", "table", "default"):
            raise scanner.expected("(", "table", "default", "property", "}")
        scanner.take()
        if keyword == "(":
            labels = [label for label, _ in _states(_label(scanner), len(table.parents))]
            table.rows.append((labels, start, scanner.numbers()))
        elif keyword == "table":
            table.flat.append(scanner.numbers())
        elif table.default:
            raise scanner.draft.error("the default row is repeated", start)
        else:
            table.default = scanner.numbers()
        if scanner.token != "}":
            scanner.expect(";")
        _plain_rows(scanner, table)
    # As in JavaBayes, a row after the table corrects it.
    rows_first = table.flat and table.rows and table.rows[0][1] < table.flat[0][1]
    if rows_first or len(table.flat) > 1 or (table.flat and table.default):
        message = f"rows of {quote(table.child[0])} are repeated: this 'table' gives all of them"
        raise scanner.draft.error(message, table.flat[0][1])
    scanner.draft.tables.append(table)


def _heading(scanner: Scanner, declared: set[str]) -> DraftTable:
    """`( child | parent, parent )`"""
    start = scanner.offset
    scanner.expect("(")
    tokens = scanner.until(")")
    bars = [offset for text, offset in tokens if text == "|"]
    found = names(tokens, (",", "|"), spaced=True)
    if not any(" " in name and name in declared for name, _ in found):
        found = names(tokens, (",", "|"))
    before = [[name for name, at in found if at < bar] for bar in bars[:1] + bars[-1:]]
    if not found or any(len(children) != 1 for children in before):
        raise scanner.draft.error("expected one variable, then '|' and its parents", start)
    return DraftTable(found[0], found[1:])


def _plain_rows(scanner: Scanner, table: DraftTable) -> None:
    position = scanner.offset
    while row := _PLAIN_ROW.match(scanner.text, position):
        scanner.draft.tick()
        labels = row[2].replace(",", " ").split()
        if len(labels) != len(table.parents):
            break
        table.rows.append((labels, row.start(1), (row[3], row.start(3))))
        position = row.end()
    scanner.move_to(position)


def _label(scanner: Scanner) -> list[Piece]:
    """The tokens of a row's label. A state such as `[1_2)` may hold a `)`, so the last counts."""
    tokens = scanner.until(")", never=("{", "}"))
    while more := re.compile(r'[^\n;)"/{}]*\)').match(scanner.text, scanner.previous_end):
        if re.match(r"\s*[0-9.]", more[0]):  # those are the numbers, and their `;` is missing
            break
        tokens += [(")", scanner.previous_end - 1), *scanner.until(")")]
    return tokens
