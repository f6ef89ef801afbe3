"""The tokenizer. Python, MATLAB, Mathematica and LaTeX come out as one notation, in which square
brackets enclose only rows. Apart from comments, every character is in a token."""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

UNSIGNED = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"
CONSTANTS: dict[str, complex] = {
    **dict.fromkeys(("i", "j", "im", "imaginaryi"), 1j),
    **dict.fromkeys(("pi", "\u03c0"), math.pi),
    **dict.fromkeys(("degree", "\u00b0"), math.pi / 180),
    **dict.fromkeys(("e", "exponentiale"), math.e),
}
ROOTS = {"\u221a": 2, "\u221b": 3, "\u221c": 4}
#: The symbols with which an operand can end.
OPERAND_ENDS = frozenset({"number", "constant", "name", "quoted", "run", ")", "]"})

_SYMBOLS = {
    **dict.fromkeys([*"\u00d7\u00b7\u22c5\u2219", ".*", "\\cdot", "\\times"], "*"),
    **dict.fromkeys(["\u00f7", "\u2044", "\u2215", "./"], "/"),
    **dict.fromkeys(["**", ".^"], "^"),
    **dict.fromkeys(["\\sqrt", "\\[Sqrt]"], "\u221a"),
    **{"{": "[", "}": "]", "\n": "\n"},
}
_IN_LATEX = {"&": ",", "\\\\": ";", **dict.fromkeys("[{", "("), **dict.fromkeys("]}", ")")}
_MATRIX = r"\{(?:[pbB]?matrix|array)\}"
_LATEX_MATRIX = re.compile(rf"\\begin{_MATRIX}")
_LATEX_SPACE = (
    r"\\(?:left|right|displaystyle|mathrm|q?quad)(?![a-z])|\\[,;! ()\]]|\\\[(?![A-Z]\w+\])|\$"
    r"|\\(?:begin|end)\{(?:equation|displaymath|align)\*?\}"
)
#: What a spreadsheet shows in place of a value, such as #REF! and ####, is no comment.
_CELL_ERROR = r"\#[\u00a1\u00bf]?[^\W\da-z][^\sa-z,;]*(?:[\s,;]|$)|\#\#+(?!\#|\ *[^\W\d])"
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
#: A long stretch of plain numbers is one token until it is cut, as large files need.
_RUN = r"(?<![^\s,;\[{])[-+\d.eEij(), \t]{15,}(?:[\dij)]|\d\.)(?![^\s\]},;])"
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
_MODULE = re.compile(r"^(?:np|numpy|math|cmath|sp|sympy|jnp|torch|qml|pnp)\.(?=\w)")


class Token(NamedTuple):
    #: An operator, a bracket or a separator in its plain form, or else what kind of token it is.
    symbol: str
    text: str
    #: The white space before it.
    gap: str = ""
    line: int = 1
    value: complex | None = None

    @property
    def name(self) -> str:
        return _MODULE.sub("", self.text.strip("\\[]")).lower()


def tokenize(text: str, line: int = 1, *, runs: bool = False) -> Iterator[Token]:
    r"""
    >>> for text in "{Sqrt[2], e^{2}} % a row", r"\begin{pmatrix} 1 & \frac12 \\ \end{pmatrix}":
    ...     print(*(token.symbol for token in tokenize(text)))
    [ name ( number ) , constant ^ ( number ) ]
    [ number , name number number ; ]
    """
    latex = "\\" in text and bool(_LATEX_MATRIX.search(text))
    last, position, kept = Token("\n", "", line=line), 0, ""
    opened: list[str] = []  # what each open bracket was read as
    bracketed = False
    while match := _PATTERNS[latex, runs].match(text, position):
        kind, gap, position = str(match.lastgroup), kept + match["gap"], match.end()
        written, kept = match[0][len(match["gap"]) :], ""
        if kind == "aside" and _is_operator(written, last, line, bracketed):
            kind, written = "other", written[: 1 + (written[0] == "/")]
            position = match.end("gap") + len(written)
        alone = last.line < line or (last.symbol in OPERAND_ENDS and not opened)
        if kind == "continued" and written[0] == "." and alone:
            kind, written, position = "other", "...", match.end("gap") + 3
        in_latex = latex and bool(opened)
        if kind in ("comment", "aside", "continued", "space") or (in_latex and written == "\n"):
            kept, line = gap or " ", line + written.endswith("\n")
            continue
        if written == "\n":
            yield Token("\n", written, line=line)
            line += 1
            continue
        gap = "" if in_latex or (latex and written[0] == "\\") else gap  # LaTeX ignores it.
        symbol = (_IN_LATEX.get(written) if latex else None) or _SYMBOLS.get(written, written)
        symbol = {"begin": "[", "end": "]"}.get(kind, symbol)
        if symbol == "[":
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
    """Whether a spreadsheet's cell starts with a # that would begin a comment in text."""
    return cell.startswith("#") and not re.match(_CELL_ERROR, cell)


def _is_operator(aside: str, last: Token, line: int, bracketed: bool) -> bool:
    """Whether what follows % or // could be mathematics, as in 60 % or {...} // Transpose."""
    if last.symbol not in OPERAND_ENDS:
        return False
    if not re.search(_LETTER, aside):
        return last.line == line and (last.symbol != "]" or bool(re.search(r"\d", aside)))
    applied = bracketed and aside[0] == "/" and not re.match(r"//\s*\w+ +\w", aside)
    return applied and (last.line == line or aside[2:].lstrip()[0].isupper())


def _tokens_of(kind: str, token: Token, match: re.Match[str]) -> list[Token]:
    _, text, gap, line, _ = token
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
    """With each run as the tokens that it stands for."""
    return [
        part
        for token in tokens
        for part in (
            tokenize(token.gap + token.text, token.line) if token.symbol == "run" else [token]
        )
    ]


def spelled(tokens: list[Token]) -> str:
    return "".join(token.gap + token.text for token in tokens).strip()
