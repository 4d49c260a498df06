"""A table as LaTeX, for `\\input` in a document that loads booktabs, longtable and array."""

import re
from collections.abc import Sequence

from casebound.report.blocks import Table
from casebound.report.columns import groups, numeric
from casebound.report.exhibits import Exhibit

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
_LINE = 72
"""About how many characters of a table fit on a line."""


def to_latex(exhibit: Exhibit[Table]) -> str:
    table = exhibit.block
    runs = groups(table)
    skipped = 1 if runs else 0
    header = table.header[skipped:]
    rows = [row[skipped:] for row in table.rows]
    body = [] if runs else [*map(_row, rows)]
    for title, members in runs:
        body += [r"\addlinespace", _across(len(header), f"\\textbf{{{escape(title)}}}") + "*", *map(_row, members)]
    head = [r"\toprule", _row(header), r"\midrule"]
    lines = [
        r"{\small\setlength{\LTcapwidth}{\linewidth}",
        f"\\begin{{longtable}}{{@{{}}{_columns(header, rows, numeric(table)[skipped:])}@{{}}}}",
        f"\\caption{{{escape(f'{exhibit.caption} {exhibit.caution}'.strip())}}}\\label{{tab:{exhibit.stem}}}\\\\",
        *[*head, r"\endfirsthead", *head, r"\endhead", *body, r"\bottomrule"],
        *(_across(len(header), f"\\footnotesize {escape(note)}") for note in table.notes),
        r"\end{longtable}}",
    ]
    needs = [r"% Needs \usepackage{array,booktabs,longtable}."]
    if any(map(_BEYOND_PDFLATEX.search, lines)):
        needs.append("% Some text is beyond pdfLaTeX: use XeLaTeX or LuaLaTeX, with a font that has its script.")
    return "\n".join([*needs, *lines]) + "\n"


def escape(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    escaped = re.sub(r"-(?=-)", "-{}", text.translate(_ESCAPES))
    return re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda run: f"\\ensuremath{{^{{{run[0].translate(_SUPERSCRIPTS)}}}}}", escaped)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"


def _across(columns: int, text: str) -> str:
    return f"\\multicolumn{{{columns}}}{{@{{}}p{{\\linewidth}}@{{}}}}{{{text}}} \\\\"


def _columns(header: Sequence[str], rows: Sequence[Sequence[str]], numbers: Sequence[bool]) -> str:
    """Columns that fill the line, each as wide as its cells need, with long text wrapped."""
    needs = [
        max(3, *map(len, head.split()[:9] or [""]), *(min(len(cell), _LINE // 2) for cell in cells)) + 2
        for head, *cells in zip(header, *rows, strict=True)
    ]
    gap = 2 * (len(header) - 1) / len(header)
    return "".join(
        f">{{\\{'raggedleft' if is_number and column else 'raggedright'}\\arraybackslash}}"
        f"p{{\\dimexpr{int(1000 * need / sum(needs)) / 1000}\\linewidth-{gap:.3f}\\tabcolsep\\relax}}"
        for column, (need, is_number) in enumerate(zip(needs, numbers, strict=True))
    )
