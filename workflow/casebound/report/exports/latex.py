"""A table as LaTeX, for `\\input` in a document that loads booktabs, longtable and array."""

import re
from collections.abc import Sequence
from functools import lru_cache, partial

from casebound.report.blocks import Table
from casebound.report.exhibits import Exhibit
from casebound.report.exports.columns import groups, numeric

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_MATHS = {
    **{chr(ord("α") + index): f"\\{name}" for index, name in enumerate(_GREEK.split())},
    **dict(zip("πρστφχψω", (r"\pi", r"\rho", r"\sigma", r"\tau", r"\phi", r"\chi", r"\psi", r"\omega"), strict=True)),
    **{"Γ": r"\Gamma", "Δ": r"\Delta", "Λ": r"\Lambda", "−": "-", "∞": r"\infty", "×": r"\times", "±": r"\pm"},
    **{"≥": r"\geq", "≤": r"\leq", "≈": r"\approx", "≠": r"\neq", "→": r"\to", "′": "'", "<": "<", ">": ">", "|": "|"},
    **{chr(ord("₀") + digit): f"_{digit}" for digit in range(10)},
}
_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"{{{character}}}" for character in "[]*`"},
        **{character: f"\\ensuremath{{{command}}}" for character, command in _MATHS.items()},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        '"': r"\texttt{\char34}",
        "\ufffd": "?",
        "\u202f": r"\,",
    }
)
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_BEYOND_PDFLATEX = re.compile(r"[^\x00-\u017f–—‘’“”…]")
_LINE = 345
"""In points: the line of the narrowest common page."""
_PADDING = 4
"""In points: the space on each side of a cell."""
_SIZES = {"small": 1.0, "footnotesize": 0.92, "scriptsize": 0.86}
"""How wide text is in each size."""
_PIECE = re.compile(r"\([−\d.,%]+ to [−\d.,%]+\)|[^ ]{1,16}")
"""What a line is not broken inside: a bracket of numbers, or a word, or part of a very long one."""
_WORD = re.compile(r"[^ ]{1,16}")
"""The same, in a table that fits the line only if its brackets are broken."""


def to_latex(exhibit: Exhibit[Table]) -> str:
    """A `longtable` that fits the line, with its caption, its caution and its notes."""
    table = exhibit.block
    runs = groups(table)
    skipped = 1 if runs else 0
    header = table.header[skipped:]
    rows = [row[skipped:] for row in table.rows]
    pieces = _PIECE if _SIZES["scriptsize"] * sum(_least(header, rows, _PIECE)) <= _room(header) else _WORD
    as_row = partial(_row, pieces=pieces)
    body = [] if runs else [as_row(row) for row in rows]
    for title, members in runs:
        body += [r"\addlinespace", _across(len(header), f"\\textbf{{{escape(title)}}}") + "*", *map(as_row, members)]
    head = [r"\toprule", as_row(header), r"\midrule"]
    size, shares = _widths(header, rows, pieces)
    lines = [
        f"{{\\{size}\\setlength{{\\LTcapwidth}}{{\\linewidth}}\\setlength{{\\tabcolsep}}{{{_PADDING}pt}}",
        r"\setlength{\LTpost}{2pt}",
        f"\\begin{{longtable}}{{@{{}}{_columns(shares, numeric(table)[skipped:])}@{{}}}}",
        f"\\caption{{{escape(f'{exhibit.caption} {exhibit.caution}'.strip())}}}\\label{{tab:{exhibit.stem}}}\\\\",
        *[*head, r"\endfirsthead", *head, r"\endhead", *body, r"\bottomrule"],
        r"\end{longtable}",
        r"\nopagebreak\noindent\footnotesize " + escape(" ".join(table.notes)) + r"\par\bigskip}",
    ]
    needs = [r"% Needs \usepackage{array,booktabs,longtable}."]
    if any(map(_BEYOND_PDFLATEX.search, lines)):
        needs.append("% Some text is beyond pdfLaTeX: use XeLaTeX or LuaLaTeX, with a font that has its script.")
    return "\n".join([*needs, *lines]) + "\n"


def escape(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    escaped = re.sub(r"-(?=-)", "-{}", text.translate(_ESCAPES))
    return re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda run: f"\\ensuremath{{^{{{run[0].translate(_SUPERSCRIPTS)}}}}}", escaped)


def _row(cells: Sequence[str], pieces: re.Pattern[str]) -> str:
    return " & ".join(_cell(cell, pieces) for cell in cells) + r" \\"


def _cell(text: str, pieces: re.Pattern[str]) -> str:
    def unbroken(piece: re.Match[str]) -> str:
        follows = piece.start() and text[piece.start() - 1] != " "
        return (r"\allowbreak{}" if follows else "") + escape(piece[0]).replace(" ", "~")

    return pieces.sub(unbroken, text)


def _across(columns: int, text: str) -> str:
    return f"\\multicolumn{{{columns}}}{{@{{}}p{{\\linewidth}}@{{}}}}{{{text}}} \\\\"


@lru_cache(maxsize=4096)
def _width(text: str) -> float:
    """About how many points the text takes in the largest size."""
    wide = sum(character.isupper() or character in "mw%−∞×±+=<>#&" for character in text)
    narrow = sum(character in " .,:;iljtfr" for character in text)
    return 7.6 * wide + 3.1 * narrow + 5.0 * (len(text) - wide - narrow)


def _least(header: Sequence[str], rows: Sequence[Sequence[str]], pieces: re.Pattern[str]) -> list[float]:
    """The width of each column's longest piece."""
    columns = zip(header, *rows, strict=True)
    return [max((_width(piece) for cell in cells for piece in pieces.findall(cell)), default=5) for cells in columns]


def _room(header: Sequence[str]) -> float:
    return max(_LINE - 2 * _PADDING * (len(header) - 1), 1)


def _widths(header: Sequence[str], rows: Sequence[Sequence[str]], pieces: re.Pattern[str]) -> tuple[str, list[float]]:
    """The largest size in which no cell wraps, or else in which every word fits, and each column's share of the line.

    Each column holds its longest word. The rest of the line goes to those whose cells would wrap.
    """
    columns = list(zip(header, *rows, strict=True))
    least = _least(header, rows, pieces)
    wanted = [
        max(0.3 * _width(head), *(min(_width(cell), _LINE / 2) for cell in cells), low) - low + 1
        for (head, *cells), low in zip(columns, least, strict=True)
    ]
    room = _room(header)
    needs = (sum(least) + sum(wanted), sum(least))
    size = next((name for need in needs for name, scale in _SIZES.items() if scale * need <= room), "scriptsize")
    spare = max(room / _SIZES[size] - sum(least), 0)
    widths = [low + spare * more / sum(wanted) for low, more in zip(least, wanted, strict=True)]
    return size, [width / sum(widths) for width in widths]


def _columns(shares: Sequence[float], numbers: Sequence[bool]) -> str:
    gaps = 2 * (len(shares) - 1)
    return "".join(
        f">{{\\{'raggedleft' if is_number and column else 'raggedright'}\\arraybackslash}}"
        f"p{{{int(1000 * share) / 1000}\\dimexpr\\linewidth-{gaps}\\tabcolsep\\relax}}"
        for column, (share, is_number) in enumerate(zip(shares, numbers, strict=True))
    )
