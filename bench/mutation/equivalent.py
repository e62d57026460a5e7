"""The mutants that change no answer of a program with the default features, each under the reason.

A mutant is named by its function, its line within that, and the line's new text.
"""

EQUIVALENT = {
    "The operation is commutative.": [
        "add+2: for x, y in zip(b, a, strict=True):",
        "equal+2: for x, y in zip(b, a, strict=True):",
        "let+6: for own in steps:  # so that a long chain takes linear time",
        "binary+11: return equal(b, a)",
        "binary+13: return ~equal(b, a)",
        "binary+17: return less(a, b) | equal(b, a)",
        "binary+27: return multiply(b, a)",
        "rows+7: found = [(str(n), runs & equal(bits_of(n, t['width']), value)) for n in numbers]",
    ],
    "Where x and y are both true, the first term has set the carry already.": [
        "add+4: carry = (x & y) | (carry & ((x | y)))",
    ],
    "Both operands have one type. The default features ask that of nth_bit too.": [
        "choose+1: if isinstance(otherwise, Diagram):",
        "multiply+1: total = bits_of(0, len(b))",
        "binary+34: return b[len(a) - 1 - index]",
    ],
    "The node has one operand.": [
        "compile+17: return TRUE, own & values[0]",
        "compile+17: return TRUE, accept & values[-1]",
        "compile+26: return self.unary(node, values[0]), own",
        "compile+26: return self.unary(node, values[-1]), accept",
        "draw+2: return self.flip(operands[-1], place)",
    ],
    "A draw's operands are constants, which accept every run.": [
        "compile+19: return self.draw(node, values, calls + (at,)), own",
    ],
    "The default list length is not 0.": [
        "__init__+4: self.length_width = self.capacity.bit_length() or 2",
        "__init__+4: self.length_width = self.capacity.bit_length() or 0",
    ],
    "No run reads a slot beyond a list's end, or passes the recursion limit.": [
        'blank+4: return bits_of(1, t["width"])',
        'blank+4: return bits_of(-1, t["width"])',
        "blank+9: return TRUE",
        'call+1: depth = depth + 1 if node["recursive"] else -1',
        'call+3: return self.blank(node["type"]), TRUE',
    ],
    "No call in the main expression is recursive, so its level is never read.": [
        "answer+2: value, accept = compiler.compile(main, {}, (), 1)",
        "answer+2: value, accept = compiler.compile(main, {}, (), -1)",
    ],
    "It only switches off a short cut for a constant.": [
        "branch+2: if False:",
        "branch+2: if guard in (FALSE, FALSE):",
        "branch+2: if guard in (TRUE, TRUE):",
        "flip+1: if False:",
        "flip+1: if p == -1:",
        "flip+3: if False:",
        "flip+3: if p == 2:",
        "flip+3: if p == 0:",
    ],
    "No place is compiled twice.": ["flip+5: if True:"],
    "Only the ratios of the weights matter.": [
        "draw+8: return self.weighted([Fraction(2)] * (high - low), low, width, place)",
    ],
    "Rows may come in any order, and may be 0.": [
        "rows+4: found = [('false', runs & ~value), ('true', runs & value)]",
        "rows+13: return [(text, own) for text, own in found if True]",
    ],
}
