"""A parser for typed arithmetic on complex numbers and, where the caller names them, on matrices.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}       a bare power multiplies, as in 0.5 XX
signed  = {"+" | "-"} power
power   = atom [("^" | "**") signed]
atom    = number | name | function "(" sum ")" | "(" sum ")"
"""

import cmath
import re
import unicodedata
from collections.abc import Callable

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError, quoted

MAX_DEPTH = 32  # of brackets within brackets

Value = complex | Array
Names = Callable[[str], Array]

DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# An imaginary number is 0.7j, 0.7i, or i0.7 as the Kwiat group's web form writes it.
NUMBER = re.compile(rf"{DIGITS}(?:j|i(?![A-Za-z]))?|[ij]{DIGITS}")
TOKEN = re.compile(rf"{NUMBER.pattern}|(?:np\.|numpy\.|math\.)?[A-Za-z_]+|\*\*|\S")
CONSTANTS: dict[str, complex] = {"i": 1j, "j": 1j, "pi": cmath.pi, "π": cmath.pi}
FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    "sqrt": cmath.sqrt,
    "exp": cmath.exp,
    "cos": cmath.cos,
    "sin": cmath.sin,
}
TYPESET = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*"})


def evaluate(text: str, names: Names | None = None) -> Value:
    """The finite value of an expression. `names` gives the matrix for any other name, or refuses it.

    >>> evaluate("(1 - i0.5) * 2^2 / sqrt(4)")
    (2-1j)
    """
    # Full-width characters are folded, but not superscripts: 2² is not 22.
    text = "".join(unicodedata.normalize("NFKC", c) if c > "\uff00" else c for c in text.translate(TYPESET))
    parser = _Parser(TOKEN.findall(text), names)
    try:
        with np.errstate(all="ignore"):
            value = parser.sum(0)
    except (ZeroDivisionError, OverflowError):
        value = cmath.inf
    else:
        parser.expect("")
    if not np.isfinite(value).all():
        raise InputError(f"{quoted(text)} divides by zero or is too large. Check its numbers.")
    return value


def number(text: str) -> complex:
    return complex(evaluate(text))


class _Parser:
    def __init__(self, tokens: list[str], names: Names | None) -> None:
        self.tokens = ["", *reversed(tokens)]  # a stack, with "" for the end
        self.names = names

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def expect(self, wanted: str) -> None:
        if (found := self.tokens[-1]) != wanted:
            raise _unexpected(found, quoted(wanted) if wanted else "an operator or the end")
        self.tokens.pop()

    def sum(self, depth: int) -> Value:
        value = self.product(depth)
        while sign := self.take("+", "-"):
            term = self.product(depth)
            value = _add(value, term if sign == "+" else -term)
        return value

    def product(self, depth: int) -> Value:
        value = self.signed(depth)
        while True:
            if self.take("*"):
                value = _multiply(value, self.signed(depth))
            elif self.take("/"):
                value = value / _scalar(self.signed(depth), "a divisor")
            elif self.tokens[-1] == "(" or self.tokens[-1][:1].isalpha():
                value = _multiply(value, self.power(depth))
            else:
                return value

    def signed(self, depth: int) -> Value:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        value = self.power(depth)
        # Not -value, whose imaginary part of -0 would put sqrt(-1) on the other branch.
        return 0 - value if negative else value

    def power(self, depth: int) -> Value:
        value = self.atom(depth)
        if self.take("^", "**"):
            return _scalar(value, "a base") ** _scalar(self.signed(depth + 1), "an exponent")
        return value

    def atom(self, depth: int) -> Value:
        if depth > MAX_DEPTH:
            raise InputError(f"the nesting is past the limit of {MAX_DEPTH} levels. Write it more simply.")
        token = self.tokens[-1]
        name = token.rpartition(".")[2]
        if token != "(" and not NUMBER.fullmatch(token) and not token[:1].isalpha():
            raise _unexpected(token, "a number or a name")
        self.tokens.pop()
        if token == "(":
            return self.bracketed(depth)
        if NUMBER.fullmatch(token):
            size = float(token.strip("ij"))
            return complex(size) if token == token.strip("ij") else complex(0, size)
        if name in CONSTANTS:
            return complex(CONSTANTS[name])
        if name in FUNCTIONS:
            self.expect("(")
            argument = _scalar(self.bracketed(depth), f"the argument of {name}")
            if not cmath.isfinite(argument):
                raise OverflowError
            return FUNCTIONS[name](argument)
        if self.names is None:
            raise InputError(
                f"{quoted(token)} is not a number. Input is parsed, never run: use only numbers, "
                f"+ - * / ^, pi and {', '.join(FUNCTIONS)}."
            )
        return self.names(token)

    def bracketed(self, depth: int) -> Value:
        value = self.sum(depth + 1)
        self.expect(")")
        return value


def _unexpected(token: str, wanted: str) -> InputError:
    found = quoted(token) if token else "the end"
    return InputError(f"found {found} where {wanted} should be. Check the operators and brackets.")


def _scalar(value: Value, role: str) -> complex:
    if isinstance(value, np.ndarray):
        raise InputError(f"{role} must be a number, not a Pauli word. Multiply the expression out.")
    return value


def _add(left: Value, right: Value) -> Value:
    """A number beside a matrix stands for that multiple of the identity, as in 1 - XX.

    An operator may also be a vector of its coefficients, with the identity's first.
    """
    sizes = {len(value) for value in (left, right) if isinstance(value, np.ndarray)}
    if len(sizes) > 1:
        raise InputError("the Pauli words differ in length. Give each one letter per qubit, with I for none.")
    if not sizes:
        return left + right
    size = sizes.pop()
    identity = np.eye(size) if max(np.ndim(left), np.ndim(right)) == 2 else np.eye(1, size)[0]
    first, second = (value if isinstance(value, np.ndarray) else value * identity for value in (left, right))
    return first + second


def _multiply(left: Value, right: Value) -> Value:
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        raise InputError(
            "a product of two Pauli words could be a tensor or a matrix product. Write one word, such as XZ."
        )
    return left * right
