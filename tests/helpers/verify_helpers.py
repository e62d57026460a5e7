"""How each default feature shows in a text, and a campaign that ends at its first finding."""

import pytest

from lang.verify import verify

SIGNS = {
    "tiny-probabilities": r"0\.000\d*[1-9]|flip.0\.9999",
    "xor": r"\^|<=>",
    "observe": "observe",
    "underflow": r"flip.0\.000010",
    "tuples": "fst|snd",
    "functions": "fun ",
    "iterate": "iterate",
    "recursion": r"fun (f\d+)[^}]*\1\(",
    "integers": r"int\(|discrete|uniform|binomial|length",
    "discrete": "discrete",
    "uniform": "uniform",
    "binomial": "binomial",
    "comparisons": " [<>]=? ",
    "addition": " [-+] ",
    "multiplication": r" \* ",
    "shifts": "<<|>>",
    "nth-bit": "nth_bit",
    "lists": r"\[|::|head|tail|length",
    "shadowing": r"(?m)^let (\w+) =(.*\n)+let \1 =",
}


class Found(Exception):
    pass


def first_finding(backend, **options):
    def stop(summary):
        if summary.findings:
            raise Found(summary.findings[0])

    with pytest.raises(Found) as found:
        verify(backend, progress=stop, **options)
    return found.value.args[0]
