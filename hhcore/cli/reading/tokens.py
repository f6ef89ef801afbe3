"""Splitting text into tokens.

Python, MATLAB, Mathematica and LaTeX come out as one notation, in which square brackets enclose
only rows. Apart from comments and white space, every character is in a token.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

#: The pattern of a decimal number without its sign. Fortran writes D for the exponent.
UNSIGNED = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"
CONSTANTS: dict[str, complex] = {
    **dict.fromkeys(("i", "j", "im", "imaginaryi"), 1j),
    **dict.fromkeys(("pi", "\u03c0"), math.pi),
    **dict.fromkeys(("degree", "\u00b0"), math.pi / 180),
    **dict.fromkeys(("e", "exponentiale"), math.e),
}
#: The degree of each radical sign.
ROOTS = {"\u221a": 2, "\u221b": 3, "\u221c": 4}
#: The symbols with which an operand can end.
OPERAND_ENDS = frozenset({"number", "constant", "name", "quoted", "run", ")", "]"})

#: The plain form of the operators and brackets that have several spellings.
_SYMBOLS = {
    **dict.fromkeys([*"\u00d7\u00b7\u22c5\u2219", ".*", "\\cdot", "\\times"], "*"),
    **dict.fromkeys(["\u00f7", "\u2044", "\u2215", "./"], "/"),
    **dict.fromkeys(["**", ".^"], "^"),
    **dict.fromkeys(["\\sqrt", "\\[Sqrt]"], "\u221a"),
    **{"{": "[", "}": "]", "\n": "\n"},
}
_DEPTH_CHANGES = {"(": 1, "[": 1, ")": -1, "]": -1}
_IN_LATEX = {"&": ",", "\\\\": ";", **dict.fromkeys("[{", "("), **dict.fromkeys("]}", ")")}
#: The name of one of LaTeX's environments for a matrix.
_MATRIX = r"\{(?:[pbB]?matrix|array)\}"
_LATEX_MATRIX = re.compile(rf"\\begin{_MATRIX}")
#: The LaTeX commands that affect only the layout, and so count as white space.
_LATEX_SPACE = (
    r"\\(?:left|right|displaystyle|mathrm|q?quad)(?![a-z])|\\[,;! ()\]]|\\\[(?![A-Z]\w+\])|\$"
    r"|\\(?:begin|end)\{(?:equation|displaymath|align)\*?\}"
)
#: An error that a spreadsheet shows in a cell, such as #REF! or ####. It is not a comment.
_CELL_ERROR = r"\#[\u00a1\u00bf]?[^\W\da-z][^\sa-z,;]*(?:[\s,;]|$)|\#\#+(?!\#|\ *[^\W\d])"
#: One token and the white space before it. The groups whose names do not say enough are:
#:   run        a long stretch of plain numbers (see `_RUN`);
#:   aside      the rest of a line from % or //, which is a comment unless `_is_operator` objects;
#:   continued  a line break that MATLAB's ... or a backslash escapes;
#:   label      a ket, a bra, or a row's or column's label as R prints it;
#:   raised     an exponent in superscripts;
#:   other      an operator of several characters, or the letter pi;
#:   named      one of Mathematica's named characters, such as \[Pi].
_TOKEN = rf"""(?P<gap>[^\S\n]*+)(?:
    (?P<run>{{run}})
  | (?P<number>{UNSIGNED}(?:`[\d.]*)?(?:\*\^[+-]?\d+)?|[\u00bc-\u00be\u2150-\u215e])
  | (?P<comment>\(\*[^*\n]*\*\)|^sep=.$|^```.*|^(?=.*(?:--|==|__|\|))[-=+|:_ \t]+$
      | ^\#+$ | (?<!\S)(?!{_CELL_ERROR})\#.*)
  | (?P<aside>(?<!\S)%.*|//.*)
  | (?P<continued>\.\.\.[ \t]*\n|\\\n)
  | (?P<space>{{space}})
  | (?P<begin>\\begin{_MATRIX}(?:\{{[lcr]+\}})?) | (?P<end>\\end{_MATRIX})
  | (?P<frac>\\[dt]?frac\ *(?P<digits>\d{{0,2}})|\\sqrt\ *(?=\[))
  | (?P<label>\|[^\s|>\u27e9]{{1,80}}[>\u27e9]|[<\u27e8][^\s|]{{1,80}}\||\[\d+,\]|\[,\d+\])
  | (?P<quoted>=?"[^"\n]*"|(?<![^\s,;\[])'[^'\n]*'(?![^\s,;\]]))
  | (?P<raised>[\u2070\u00b9\u00b2\u00b3\u2074-\u2079\u207b]+)
  | (?P<other>\*\*|\.[*/^]|\\\\|\\(?:cdot|times|sqrt|\[Sqrt\])(?![a-z])|\u03c0)
  | \\\[(?P<named>\w+)\] | \\?(?P<name>{{letter}}(?:{{letter}}|\d|\.(?={{letter}}|\d))*)
  | (?P<single>[\s\S]))"""
#: A letter of any script. Python also counts superscripts and fractions as parts of words.
_LETTER = r"[^\W\d\u03c0\u00b2\u00b3\u00b9\u00bc-\u00be\u2070-\u2079\u2150-\u215e]"
#: A long stretch of plain numbers. Keeping it as one token makes large files quick to read.
_RUN = r"(?<![^\s,;\[{])[-+\d.eEij(), \t]{15,}(?:[\dij)]|\d\.)(?![^\s\]},;])"
#: The compiled `_TOKEN`, by whether the text is LaTeX and whether runs are wanted.
_PATTERNS = {
    (latex, runs): re.compile(
        _TOKEN.replace("{letter}", _LETTER)
        .replace("{run}", _RUN if runs and not latex else "(?!)")
        .replace("{space}", _LATEX_SPACE if latex else "(?!)"),
        re.VERBOSE | re.MULTILINE,
    )
    for latex in (False, True)
    for runs in (False, True)
}
#: The Python module before a name, as in np.sqrt.
_MODULE = re.compile(r"^(?:np|numpy|math|cmath|sp|sympy|jnp|torch|qml|pnp)\.(?=\w)")


class Token(NamedTuple):
    """A number, a name, an operator or another unit of the text, with its place."""

    #: An operator, a bracket or a separator in its plain form, or else what kind of token it is.
    symbol: str
    #: The token as it is written.
    text: str
    #: The white space before the token.
    gap: str = ""
    #: The number of the token's line, counted from 1.
    line: int = 1
    #: The value of a number or a constant.
    value: complex | None = None

    @property
    def name(self) -> str:
        """The text in lower case, without a Python module, a backslash or brackets."""
        return _MODULE.sub("", self.text.strip("\\[]")).lower()


def tokenize(text: str, line: int = 1, *, runs: bool = False) -> Iterator[Token]:
    r"""Yield the tokens of text whose first line has the number `line`.

    With `runs`, a long stretch of plain numbers is one token, which `expanded` can split.

    >>> for text in "{Sqrt[2], e^{2}} % a row", r"\begin{pmatrix} 1 & \frac12 \\ \end{pmatrix}":
    ...     print(*(token.symbol for token in tokenize(text)))
    [ name ( number ) , constant ^ ( number ) ]
    [ number , name number number ; ]
    """
    latex = "\\" in text and bool(_LATEX_MATRIX.search(text))
    last = Token("\n", "", line=line)  # The latest token that is not a line break.
    position = 0
    pending_gap = ""  # The white space that stands for whatever was just skipped.
    opened: list[str] = []  # The symbol that each open bracket was read as.
    bracketed = False  # Whether any bracket has opened yet.
    while match := _PATTERNS[latex, runs].match(text, position):
        kind = str(match.lastgroup)
        written = match[0][len(match["gap"]) :]
        gap = pending_gap + match["gap"]
        pending_gap = ""
        position = match.end()
        if kind == "aside" and _is_operator(written, last, line, bracketed):
            kind = "other"
            written = "//" if written[0] == "/" else "%"
            position = match.end("gap") + len(written)
        # Three dots on their own, or after an entry outside brackets, stand for omitted entries.
        alone = last.line < line or (last.symbol in OPERAND_ENDS and not opened)
        if kind == "continued" and written[0] == "." and alone:
            kind, written = "other", "..."
            position = match.end("gap") + len(written)
        in_latex = latex and bool(opened)
        if kind in ("comment", "aside", "continued", "space") or (in_latex and written == "\n"):
            pending_gap = gap or " "
            if written.endswith("\n"):
                line += 1
            continue
        if written == "\n":
            yield Token("\n", written, line=line)
            line += 1
            continue
        if in_latex or (latex and written[0] == "\\"):
            gap = ""  # LaTeX ignores white space.
        if latex and written in _IN_LATEX:
            symbol = _IN_LATEX[written]
        else:
            symbol = _SYMBOLS.get(written, written)
        symbol = {"begin": "[", "end": "]"}.get(kind, symbol)
        if symbol == "[":
            # The brackets in Sqrt[2] and e^{2} enclose an argument, and count as parentheses.
            called = last.symbol == "name" and not gap and last.line == line
            symbol = "(" if not latex and (called or last.symbol in (*ROOTS, "^")) else "["
            opened.append(symbol)
            bracketed = True
        elif symbol == "]" and opened:
            symbol = ")" if opened.pop() == "(" else "]"
        tokens = _tokens_of(kind, Token(symbol, written, gap, line), match)
        yield from tokens
        last = tokens[-1]


def starts_a_comment(cell: str) -> bool:
    """Return whether a spreadsheet's cell starts with a # that would begin a comment in text."""
    return cell.startswith("#") and not re.match(_CELL_ERROR, cell)


def _is_operator(aside: str, last: Token, line: int, bracketed: bool) -> bool:
    """Return whether text from % or // on could be mathematics, as in 60 % or {...} // N."""
    if last.symbol not in OPERAND_ENDS:
        return False
    if not re.search(_LETTER, aside):
        return last.line == line and (last.symbol != "]" or bool(re.search(r"\d", aside)))
    applied = bracketed and aside[0] == "/" and not re.match(r"//\s*\w+ +\w", aside)
    return applied and (last.line == line or aside[2:].lstrip()[0].isupper())


def _tokens_of(kind: str, token: Token, match: re.Match[str]) -> list[Token]:
    """Return the finished tokens for a match of the group `kind`. A few kinds give several."""
    text, gap, line = token.text, token.gap, token.line
    if kind == "number":
        plain = re.sub(r"\*\^|[dD]", "e", re.sub(r"`[\d.]*", "", text))
        size = float(plain) if text[0].isdecimal() or text[0] == "." else unicodedata.numeric(text)
        return [Token(kind, text, gap, line, size)]
    if kind == "raised":
        digits = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
        return [Token("^", "^", gap, line), *tokenize(digits, line)]
    if kind == "frac":  # \frac12 has two arguments, and \sqrt[3] is a function of two.
        digits = match["digits"] or ""
        name = Token("name", "\\radical" if "sqrt" in text else "\\frac", gap, line)
        return [name, *(Token("number", digit, "", line, int(digit)) for digit in digits)]
    if kind in ("run", "quoted", "label"):
        return [token._replace(symbol=kind)]
    if token.name in CONSTANTS:
        return [Token("constant", text, gap, line, CONSTANTS[token.name])]
    if kind == "name" and re.fullmatch(r"[ij](pi|sin|cos|tan|sqrt|exp)", token.name):
        return [Token("constant", text[0], gap, line, 1j), *tokenize(text[1:], line)]
    return [token._replace(symbol="name") if kind in ("name", "named") else token]


def expanded(tokens: list[Token]) -> list[Token]:
    """Return the tokens with each run replaced by the tokens that it stands for."""
    parts: list[Token] = []
    for token in tokens:
        if token.symbol == "run":
            parts += tokenize(token.gap + token.text, token.line)
        else:
            parts.append(token)
    return parts


def depth_change(token: Token) -> int:
    """Return 1 for a token that opens a bracket or parenthesis, -1 if it closes one, or else 0."""
    return _DEPTH_CHANGES.get(token.symbol, 0)


def spelled(tokens: list[Token]) -> str:
    """Return the text of some tokens, with the white space between them."""
    return "".join(token.gap + token.text for token in tokens).strip()
