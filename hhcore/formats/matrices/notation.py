"""Rewriting Mathematica and LaTeX, so that square brackets and braces enclose only rows."""

import re

from hhcore.formats.matrices.expressions import ROOTS

_NAMED = {"Pi": " pi ", "ImaginaryI": " i ", "ExponentialE": " e ", "Sqrt": "\u221a"}
#: A bracket that opens an argument, as in Sqrt[2], N[1/3] and e^{i pi}.
_ARGUMENT = re.compile(
    rf"\[(?:(?<=[A-Za-z]{{3}}\[)|(?<=\bN\[))(?!\[)|\{{(?:(?<=[\^{''.join(ROOTS)}]\{{)|(?<=sqrt\{{))"
)
_ENVIRONMENT = r"\{(?:[pb]?matrix|array)\}"
_LATEX = [
    (rf"(?:\\left[\[(]\s*)?\\begin{_ENVIRONMENT}(?:\{{[lcr]+\}})?", "[["),
    (rf"(?:\\\\(\s*))?\\end{_ENVIRONMENT}(?:\s*\\right[\])])?", r",\1]]"),
    (r"\\\\", ",],["),
    (r"&", ","),
    (r"\\(?:left|right|displaystyle|mathrm|quad|[,;! \[\]])|\$", ""),
    (r"\\(?:cdot|times)", "*"),
    (r"\\[dt]?frac *(\d)(\d)?", r"\\frac{\1}\2"),
    (r"\\[dt]frac", r"\\frac"),
    (r"\\sqrt *\[(\d+)\]", r" radical{\1}"),
    (r"\\sqrt(?= *\d)", "\u221a"),
    (r"\\", " "),
    (r"\{", "("),
    (r"\}", ")"),
]


def plain_notation(text: str) -> str:
    r"""Line breaks stay where they are.

    >>> plain_notation("{Sqrt[Cos[1]], e^{2}}")
    '{Sqrt(Cos(1)), e^(2)}'
    >>> plain_notation(r"\begin{bmatrix}1&0\\0&e^{i\pi}\end{bmatrix}")
    '[[1,0,],[0,e^(i pi),]]'
    """
    if "\\" in text:
        text = re.sub(rf"\\\[({'|'.join(_NAMED)})\]", lambda match: _NAMED[match[1]], text)
        if re.search(rf"\\begin{_ENVIRONMENT}", text):
            for pattern, plain in _LATEX:
                text = re.sub(pattern, plain, text)
    if not (("[" in text or "{" in text) and _ARGUMENT.search(text)):
        return text
    arguments: list[bool] = []

    def rewritten(match: re.Match[str]) -> str:
        if match[0] in "[{":
            arguments.append(bool(_ARGUMENT.match(text, match.start())))
            return "(" if arguments[-1] else match[0]
        return ")" if arguments and arguments.pop() else match[0]

    return re.sub(r"[\[\]{}]", rewritten, text)
