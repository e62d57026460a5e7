"""What the original `dice` rejects, or reads in another way.

Three things are looked at: the words, the original's grammar, and the checked tree.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from bdd.support.limits import Tick, no_tick
from lang.support.errors import DiceError, Source, clip
from lang.syntax import lexer
from lang.syntax import tree as s
from lang.syntax.spans import Spans
from lang.syntax.types import IntType

Problem = tuple[int, str, str]  # an offset, what the original does there, and a hint

MAX_WARNINGS = 10

# The original's prefix operators for pairs and lists reach over every operator to their right.
# Its other operators follow, loosest first. Only `::` groups to the right.
_ORDER = "fst snd head tail length; ||; &&; !; <=>; ^; < <= > >= !=; ::; + - == << >>; *"
_LEVELS = {word: level for level, words in enumerate(_ORDER.split(";")) for word in words.split()}

# This grammar only accepts or rejects, so it need not tell one operator from another.
_GRAMMAR = {
    "program": "expr | FUN NAME signature { expr } program "
    "| FUN NAME signature : type { expr } program",
    "signature": "( ) | ( parameters )",
    "parameters": "NAME : type | parameters , NAME : type",
    "type": "BOOL | INT ( WHOLE ) | ( type , type ) | LIST ( type )",
    "expr": "BOOLEAN | NAME | CONSTANT | COIN | TABLE | ( expr ) | ( expr , expr ) "
    "| expr OPERATOR expr | expr SHIFT WHOLE "
    "| INT ( WHOLE , WHOLE ) | FLIP probability | FLIP ( probability ) "
    "| DISCRETE ( probabilities ) | UNIFORM ( WHOLE , WHOLE , WHOLE ) "
    "| BINOMIAL ( WHOLE , WHOLE , probability ) | NTH_BIT ( expr , expr ) "
    "| NAME ( ) | NAME ( exprs ) | ITERATE ( NAME , expr , WHOLE ) "
    "| [ exprs ] | [ ] : LIST ( type ) | PREFIX expr | IF expr THEN expr ELSE expr "
    "| BIND expr IN expr | LET NAME = expr IN expr",
    "exprs": "expr | exprs , expr",
    "probability": "WHOLE | NUMBER | WHOLE / WHOLE",
    "probabilities": "probability | probabilities , probability",
}
_KINDS = {
    **dict.fromkeys(_LEVELS, "OPERATOR"),
    **dict.fromkeys(("!", "observe", *lexer.CLASSES["SELECT"]), "PREFIX"),
    **dict.fromkeys(("<<", ">>"), "SHIFT"),
    **{word: word.upper() for word in lexer.CLASSES["DRAW"]},
}
# By the kind of token that the original does not expect
_HINTS = {
    "WHOLE": "it has no bare integers: write int(w, n)",
    "NUMBER": "it has no num, and a fraction is of two whole numbers",
    "NAME": "it has no num and no Bool, and only literals in a draw, a shift, int(w, n) or a count",
    ",": "it has only pairs: write (a, (b, c))",
    ")": "uniform and binomial need a width first, and a type takes no parentheses of its own",
    "(": "it has no patterns, and no parentheses around a literal",
    "[": "it has no indexing: use head and tail",
    "FUN": "its functions come before every 'let'",
    "PARAM": "it has no parameters",
}


def require_portable(program: s.Program, source: Source, tick: Tick = no_tick) -> None:
    """Raises DiceError at the first place where the original differs. `program` is checked."""
    problems = [*_in_words(source.text), *_in_grammar(source.text, tick)]
    problems = problems or [*_in_tree(program), *_misread(program, source.text)]
    if problems:
        offset, message, hint = min(problems, key=lambda problem: problem[0])
        raise DiceError(f"not portable: the original dice {message}", source, offset, hint)


def tail_warnings(program: s.Program, source: Source) -> list[str]:
    """Only for `tail xs :: ys` do both readings have a type, so that case is always warned of.
    `program` is not checked yet, for a `Convert` would hide an operand."""
    message = (
        "this is read as (tail xs) :: ys, but the original dice reads it as tail (xs :: ys); "
        "add parentheses to say which is meant"
    )
    pairs = _regrouped(program, source.text)
    places = [a.start for a, b in pairs if (s.operator(a), b.operator) == ("tail", "::")]
    return [source.warning(message, place) for place in sorted(places)[:MAX_WARNINGS]]


def _in_words(text: str) -> Iterator[Problem]:
    for match in re.finditer(r"//.*|(\bsample\b)|(?<![\w.])([eE][0-9]+\b)|([^\t-~])", text):
        if match[1]:
            yield match.start(), "has 'sample' as a keyword", "choose another name"
        elif match[2]:
            yield match.start(), f"reads '{clip(match[2])}' as a number", "choose another name"
        elif match[3]:
            yield match.start(), "reads only ASCII outside comments", ""


def _in_grammar(text: str, tick: Tick) -> Iterator[Problem]:
    from lang.syntax.parser import LRParser, Unexpected

    def kind(own: str, word: str) -> str:
        return "WHOLE" if word.isdigit() else _KINDS.get(word, own)

    productions = [f"{name} : {x}" for name, rule in _GRAMMAR.items() for x in rule.split("|")]
    precedence = (("right", "IN", "ELSE", "PREFIX"), ("right", "OPERATOR", "SHIFT"))
    original = LRParser("original", [(x, lambda *_: None) for x in productions], precedence)
    tokens = [(kind(own, token[0]), token) for own, token in lexer.scan(text, tick)]
    try:
        original.run(iter(tokens), tick)
    except Unexpected as fault:
        (word, offset), found = fault.token, next(k for k, token in tokens if token is fault.token)
        hint = _HINTS.get(found, "it lacks all that the manual marks with +")
        if ":" in fault.expected:
            hint = "an empty list needs its type: [] : list(bool)"
        yield offset, f"does not expect '{clip(word)}' here" if word else "expects more here", hint


def _in_tree(program: s.Program) -> Iterator[Problem]:
    names = set()
    for function in program.functions:
        if function.name in names:
            yield function.start, "lets no two functions share a name", "choose another name"
        names.add(function.name)
    for e in _expressions(program):
        match e:
            case s.Name() if e.binding in s.PREDEFINED:
                yield e.start, f"does not know '{e.name}'", "write true or false"
            case s.Call() if e.folds or e.builtin:
                yield e.start, f"has no function '{'fold' if e.folds else e.name}'", ""
            case s.Call() if e.function.start > e.start:
                yield e.start, f"does not know '{clip(e.name)}' yet", "define it above this call"
            case s.Binary(operator="==" | "!=") if not isinstance(e.left.type, IntType):
                yield e.at, f"has '{e.operator}' only for integers", "compare bools with <=> or ^"
            case s.Binary(operator="nth_bit") if e.left.type is not e.right.type:
                hint = f"make the index an {e.right.type}"
                yield e.left.start, "takes the index's width for the operand's", hint


def _misread(program: s.Program, text: str) -> Iterator[Problem]:
    for inner, outer in _regrouped(program, text):
        first, second = sorted([inner, outer], key=s.place)
        message = f"groups '{s.operator(first)}' and '{s.operator(second)}' the other way"
        yield s.place(inner), message, f"put parentheses around the '{s.operator(inner)}' part"


def _regrouped(program: s.Program, text: str) -> Iterator[tuple[s.Expr, s.Unary | s.Binary]]:
    """Each operator that we apply before another but the original after it, with that other."""
    depth = Spans(text).depth

    def meets(inner: s.Expr, outer: s.Expr) -> bool:
        """Whether it is an operator, and has no parentheses around it."""
        return s.operator(inner) in _LEVELS and depth(s.place(inner)) == depth(s.place(outer))

    for e in _expressions(program):
        if not isinstance(e, s.Unary | s.Binary) or e.operator not in _LEVELS:
            continue
        # An operator to the right must bind more tightly, or else group to the right.
        level, right = _LEVELS[e.operator], s.children(e)[-1]
        if isinstance(right, s.Binary) and meets(right, e):
            is_chain = e.operator == right.operator == "::"
            if _LEVELS[right.operator] <= level and not is_chain:
                yield right, e
        # To the left, so must every operator whose last operand ends just before this one.
        left = e.left if isinstance(e, s.Binary) else None
        while left and meets(left, e):
            if _LEVELS[s.operator(left)] < level:
                yield left, e
                break
            left = s.children(left)[-1]


def _expressions(program: s.Program) -> Iterator[s.Expr]:
    for body in [*[function.body for function in program.functions], program.body]:
        yield from s.walk(body)
