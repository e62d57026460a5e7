"""The grammar in the manual has the same sentences as the parser's, and the same precedences."""

import re
from functools import cache
from itertools import product
from random import Random

from dice_helpers import ROOT

from lang.support.errors import DiceError, Source
from lang.syntax.parser import parse
from lang.syntax.printer import unparse

PAGE = (ROOT / "docs/language.md").read_text(encoding="utf-8").partition("## Grammar")[2]
LEVELS = re.findall(r"^\d+\. (.*)", PAGE, re.M)
FORMS = [re.findall(r"`(.*?)`", line.partition(", which")[0]) for line in LEVELS]
CLASSES = {
    "NAME": ["x", "y", "Bool", "num"],
    "NUMBER": ["1", "2"],
    "PREFIX": [form[:-1].strip() for level in FORMS for form in level if form.endswith("e")],
    "INFIX": [form for level in FORMS for form in level if not form.endswith("e")],
}


def read(words):
    """Alternatives, each a list of words and of (bracket, alternatives)."""
    alternatives = [[]]
    for word in words:
        if word in ")]}":
            break
        if word == "|":
            alternatives.append([])
        else:
            alternatives[-1].append((word, read(words)) if word in "([{" else word)
    return alternatives


RULES = {
    name: read(iter(re.findall(r'"[^"]+"|\w+|\S', body)))
    for name, body in re.findall(r"^(\w+) = (.*(?:\n .*)*)", PAGE.split("```")[1], re.M)
}
RULES |= {name: [[f'"{word}"'] for word in words] for name, words in CLASSES.items()}


def sentence(alternatives, random, depth=0):
    """Deep down it takes first alternatives and nothing optional, so that it ends."""
    words = []
    for item in random.choice(alternatives) if depth < 6 else alternatives[0]:
        if isinstance(item, tuple):
            counts = {"(": [1], "[": [0, 1], "{": [0, 0, 1, 2]}[item[0]]
            for _ in range(random.choice(counts) if depth < 6 else counts[0]):
                words += sentence(item[1], random, depth + 1)
        else:
            words += sentence(RULES[item], random, depth + 1) if item in RULES else [item[1:-1]]
    return words


def in_the_manual(words):
    @cache
    def rule(name, at):
        return ends(RULES[name], {at})

    def ends(alternatives, starts):
        found = set()
        for items in alternatives:
            reached = starts
            for item in items:
                reached = reached and step(item, reached)
            found |= reached
        return found

    def step(item, starts):
        if isinstance(item, str) and item in RULES:
            return {end for at in starts for end in rule(item, at)}
        if isinstance(item, str):
            return {at + 1 for at in starts if words[at : at + 1] == [item[1:-1]]}
        once = ends(item[1], starts)
        if item[0] == "{" and once:
            once = step(item, once)
        return once if item[0] == "(" else starts | once

    return len(words) in rule("program", 0)


def in_the_parser(words):
    """None where the manual's prose decides, or a check that is no part of the grammar."""
    text = " ".join(words)
    if re.search(r"flip \d / \D|param (?!\w+ =(?!=))", text):
        return None
    try:
        parse(Source(text))
    except DiceError as fault:
        return (
            False if re.match("expected|unknown type|a parameter cannot", fault.message) else None
        )
    return True


def test_the_manual_and_the_parser_agree_on_sentences_and_on_their_mutants():
    random, verdicts = Random(1), []
    vocabulary = [*re.findall(r'"([^"]+)"', PAGE.split("```")[1]), "x", "1", "+", "-", "!"]
    for _ in range(300):
        words = sentence(RULES["program"], random)
        assert in_the_parser(words) is not False, " ".join(words)
        for _ in range(4 if len(words) < 60 else 0):
            at, mutant = random.randrange(len(words)), words.copy()
            mutant[at : at + random.randrange(2)] = random.sample(vocabulary, random.randrange(2))
            verdicts.append(verdict := in_the_parser(mutant))
            assert verdict in (None, in_the_manual(mutant)), " ".join(mutant)
    assert min(verdicts.count(True), verdicts.count(False)) > 100


def test_the_precedences():
    levels = {form: level for level, forms in enumerate(FORMS) for form in forms}
    for first, second in product(levels, CLASSES["INFIX"]):
        start = first[:-1] if first.endswith("e") else f"a {first} "
        read = unparse(parse(Source(f"{start}b {second} c")), parenthesise=True)
        to_the_right = "groups to the right" in LEVELS[levels[second]]
        tie = levels[second] == levels[first]
        assert (f"(b {second} c)" in read) == (
            to_the_right if tie else levels[second] > levels[first]
        )
