"""Word's side of the manuscript: a journal's plain styles, and paragraphs, tables and pictures in them.

A table's rows are written as XML, since python-docx takes about a millisecond for each cell.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape

from docx.document import Document as WordFile
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Length, Pt, RGBColor

from casebound.report.blocks import Table
from casebound.report.exports.archive import UNDATED
from casebound.report.exports.columns import groups, numeric
from casebound.report.figures.lettering import width_of
from casebound.report.wording.text import printable

CAUTION = "Data Caution"
NOTE = "Table Note"
REFERENCE = "Reference"
TABLE_CAPTION = "Table Caption"
_CELL = "Table Text"
_SMALL_CELL = "Table Text Small"
_FONT = "Times New Roman"
_PAGE = (Cm(21), Cm(29.7))
_MARGIN = Cm(2)
_LINE = Cm(17)
_LONG_LINE = Cm(25.7)
_STYLES = {
    # name: (size, bold, points before, points after)
    "Normal": (11, False, 0, 8),
    "Title": (16, True, 0, 12),
    "Heading 1": (13, True, 16, 6),
    "Heading 2": (11, True, 12, 4),
    "Caption": (10, False, 4, 18),
    TABLE_CAPTION: (10, False, 18, 4),
    CAUTION: (10, True, 0, 8),
    NOTE: (8.5, False, 3, 6),
    REFERENCE: (10, False, 0, 3),
    _CELL: (9.5, False, 1.5, 1.5),
    _SMALL_CELL: (8, False, 1.5, 1.5),
}
_PADDING = 12
"""In points: a cell's margins, with room for an indent or a bracket."""
_MOST_ROOMY_COLUMNS = 5
_MOST_UPRIGHT_COLUMNS = 7
_MOST_ROWS_KEPT_TOGETHER = 25


def set_up(file: WordFile, title: str, caution: str) -> None:
    """A4 pages with their numbers, black serif styles, and no author or date. A `caution` heads every page."""
    properties = file.core_properties
    properties.title = title[:255]
    properties.author = properties.last_modified_by = "casebound"
    properties.comments = ""
    properties.created = properties.modified = UNDATED
    _set_styles(file)
    section = file.sections[0]
    section.page_width, section.page_height = _PAGE
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = _MARGIN
    section.header_distance = section.footer_distance = Cm(1)
    if caution:
        header = section.header.paragraphs[0]
        header.style = file.styles[NOTE]
        header.add_run(caution).bold = True
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))


def turn_page(file: WordFile, landscape: bool) -> None:
    """From here on, pages lie on their side or stand upright. A change starts a new page."""
    if landscape == (file.sections[-1].orientation == WD_ORIENT.LANDSCAPE):
        return
    section = file.add_section()
    section.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = _PAGE[::-1] if landscape else _PAGE


def is_wide(table: Table) -> bool:
    """Whether a table needs a page on its side."""
    skipped = bool(groups(table))
    columns = list(zip(table.header, *table.rows, strict=True))[skipped:]
    size = _STYLES[_SMALL_CELL if len(columns) > _MOST_ROOMY_COLUMNS else _CELL][0]
    needs = (_least(column, right, size) for column, right in zip(columns, numeric(table)[skipped:], strict=True))
    return len(columns) > _MOST_UPRIGHT_COLUMNS or sum(needs) > _LINE.pt


def add_text(file: WordFile, text: str, style: str = "Normal", lead: str = "", new_page: bool = False) -> None:
    """A paragraph that opens with `lead` in bold, or nothing where both are empty."""
    if not (text or lead):
        return
    paragraph = file.add_paragraph()
    paragraph._p.style = style.replace(" ", "")  # by its id, since looking up a name reads every style
    if new_page:
        paragraph.paragraph_format.page_break_before = True
    if lead:
        paragraph.add_run(f"{printable(lead)} ").bold = True
    paragraph.add_run(printable(text))


def add_picture(file: WordFile, png: bytes, description: str, tallest: Length) -> None:
    """A picture as wide as the line, or narrower where it would be taller than `tallest`, kept with its caption."""
    paragraph = file.add_paragraph()
    paragraph.paragraph_format.keep_with_next = True
    picture = paragraph.add_run().add_picture(io.BytesIO(png), width=_LINE)
    if picture.height > tallest:
        picture.width = Length(picture.width * tallest // picture.height)
        picture.height = tallest
    picture._inline.docPr.set("descr", description)


def add_table(file: WordFile, table: Table) -> None:
    """Three rules and no grid, a head that repeats on each page, and a bold line over each group of rows."""
    runs = groups(table)
    skipped = 1 if runs else 0
    header = table.header[skipped:]
    right = [is_number and column > 0 for column, is_number in enumerate(numeric(table)[skipped:])]
    broad = len(header) > _MOST_ROOMY_COLUMNS
    style = _SMALL_CELL if broad else _CELL
    line = _LONG_LINE if is_wide(table) else _LINE
    widths = _widths(header, [row[skipped:] for row in table.rows], right, _STYLES[style][0], line)
    whole = [20 * _whole(column, _STYLES[style][0]) for column in list(zip(*table.rows, strict=True))[skipped:]]
    body = _Cells(style, keep_with_next=len(table.rows) <= _MOST_ROWS_KEPT_TOGETHER)
    head = _Cells(style, keep_with_next=True, bold=True)

    sides = ['<w:jc w:val="right"/>' if is_right else "" for is_right in right]
    ruled = f'<w:tcBorders>{_rule("bottom", 4)}</w:tcBorders><w:vAlign w:val="bottom"/>'
    heads = [head.cell(text, width, side, ruled) for text, width, side in zip(header, widths, sides, strict=True)]
    rows = [_row(heads, "<w:tblHeader/>")]
    if runs:
        sides[0] = '<w:ind w:left="120"/>'
    for title, members in runs or [("", list(table.rows))]:
        if title:
            rows.append(_row([head.cell(title, sum(widths), options=f'<w:gridSpan w:val="{len(header)}"/>')]))
        for texts in members:
            columns = zip(texts, widths, sides, right, strict=True)
            cells = [
                body.cell(text, width, side, stacked=number and (broad or width < whole[index]))
                for index, (text, width, side, number) in enumerate(columns)
            ]
            rows.append(_row(cells))

    margins = "".join(f'<w:{side} w:w="55" w:type="dxa"/>' for side in ("left", "right"))
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    xml = (
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f'<w:tblBorders>{_rule("top", 8)}{_rule("bottom", 8)}</w:tblBorders><w:tblLayout w:type="fixed"/>'
        f"<w:tblCellMar>{margins}</w:tblCellMar></w:tblPr><w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )
    file.element.body.sectPr.addprevious(parse_xml(xml))


@dataclass(frozen=True)
class _Cells:
    """How the cells of a table's head, or of its body, are set."""

    style: str
    keep_with_next: bool
    bold: bool = False

    def cell(self, text: str, width: int, side: str = "", options: str = "", stacked: bool = False) -> str:
        """`stacked` puts what is in brackets on a line of its own."""
        content = escape(text)
        if stacked:
            content = content.replace(" (", ' </w:t><w:br/><w:t xml:space="preserve">(', 1)
        keep = "<w:keepNext/>" if self.keep_with_next else ""
        bold = "<w:rPr><w:b/></w:rPr>" if self.bold else ""
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{options}</w:tcPr>'
            f'<w:p><w:pPr><w:pStyle w:val="{self.style.replace(" ", "")}"/>{keep}{side}</w:pPr>'
            f'<w:r>{bold}<w:t xml:space="preserve">{content}</w:t></w:r></w:p></w:tc>'
        )


def _row(cells: Sequence[str], options: str = "") -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{options}</w:trPr>{''.join(cells)}</w:tr>"


def _set_styles(file: WordFile) -> None:
    built_in = {"Normal", "Title", "Heading 1", "Heading 2", "Caption"}
    for name, (size, bold, before, after) in _STYLES.items():
        if name in built_in:
            style = file.styles[name]
        else:
            style = file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            style.base_style = file.styles["Normal"]
        for themed in style.element.xpath(".//w:rFonts | .//w:pBdr"):
            themed.getparent().remove(themed)
        style.font.name = _FONT
        style.font.size = Pt(size)
        style.font.bold = bold
        style.font.color.rgb = RGBColor(0x7A, 0x3E, 0) if name == CAUTION else RGBColor(0, 0, 0)
        style.paragraph_format.space_before = Pt(before)
        style.paragraph_format.space_after = Pt(after)
        style.paragraph_format.line_spacing = 1.15 if name == "Normal" else 1.0
    file.styles[TABLE_CAPTION].paragraph_format.keep_with_next = True
    hanging = file.styles[REFERENCE].paragraph_format
    hanging.left_indent = Cm(0.75)
    hanging.first_line_indent = Cm(-0.75)
    file.styles["Title"].element.rPr.remove(file.styles["Title"].element.rPr.find(qn("w:spacing")))


def _rule(side: str, eighths: int) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="0" w:color="000000"/>'


def _widths(
    header: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool], size: float, line: Length
) -> list[int]:
    """In twentieths of a point. Each column holds its longest piece, and shares the rest by what would still wrap.

    Text is measured in a font that is wider than Times, so it fits too where Word must use another.
    """
    least = []
    wanted = []
    for column, is_right in zip(zip(header, *rows, strict=True), right, strict=True):
        least.append(_least(column, is_right, size))
        wanted.append(max(min(_whole(column[1:], size), line.pt / 2) - least[-1], 1))
    spare = max(line.pt - sum(least), 0)
    points = [low + spare * more / sum(wanted) for low, more in zip(least, wanted, strict=True)]
    return [round(line.twips * width / sum(points)) for width in points]


def _least(column: Sequence[str], is_number: bool, size: float) -> float:
    """In points: the longest word of the head and the cells. A value, or an interval, is one word."""
    head, *cells = column
    pieces = {piece for text in set(cells) for piece in (text.split(" (") if is_number else text.split())}
    needs = [*(width_of(word, size, bold=True) for word in head.split()), *(width_of(one, size) for one in pieces)]
    return min(max(needs, default=0), _LINE.pt / 4) + _PADDING


def _whole(cells: Sequence[str], size: float) -> float:
    """In points: the width at which no cell wraps."""
    return max((width_of(text, size) for text in set(cells)), default=0) + _PADDING
