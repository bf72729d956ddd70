"""Writes a `Document` as a Word file. Numbers and references are fields, which Word can update."""

import io
from typing import Any

import docx
import pandas as pd
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from glucli.report.contents import Picture
from glucli.report.manuscript.document import (
    TABLE_CHARACTERS,
    TABLE_POINTS,
    TALLEST_FIGURE_MM,
    TEXT_WIDTH_MM,
    Document,
    Exhibit,
    Gap,
    Heading,
    Paragraph,
)
from glucli.report.table import Table
from glucli.report.text.references import REFERENCES, citations_in
from glucli.report.writers.formats import fitted, one_line, with_minus_signs

# The font size of each style, and the space before and after it, in points.
_STYLES = {
    "Normal": (11, 0, 8),
    "Title": (17, 0, 12),
    "Heading 1": (14, 14, 6),
    "Heading 2": (12, 10, 4),
    "Caption": (10, 10, 6),
    "Table Text": (TABLE_POINTS, 1, 1),
    "Table Note": (TABLE_POINTS, 4, 12),
    "Bibliography": (10, 0, 4),
}
_MOST_ROWS_KEPT_TOGETHER = 32


def word_file(document: Document) -> bytes:
    word = _blank(one_line(document.title))
    for block in document.blocks:
        match block:
            case Heading(text, level, new_page):
                word.add_heading(
                    one_line(text), level
                ).paragraph_format.page_break_before = new_page
            case list():
                _add_spans(word.add_paragraph(), block)
            case Exhibit(Table() as table):
                _add_caption(word, block, "").paragraph_format.keep_with_next = True
                _add_table(word, table)
            case Exhibit(Picture() as picture):
                _add_picture(word, picture)
                _add_caption(word, block, f". {picture.caption}")
            case _:
                word.add_heading("References")
                for citation in citations_in(document.text()):
                    word.add_paragraph(REFERENCES[citation], "Bibliography")
    buffer = io.BytesIO()
    word.save(buffer)
    return buffer.getvalue()


def _add(parent: Any, tag: str, **attributes: object) -> Any:
    """Append an XML element, for the features of Word that python-docx has no method for."""
    element = OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(v) for k, v in attributes.items()})
    parent.append(element)
    return element


def _blank(title: str) -> Any:
    """Return a document with its page, its styles and its title."""
    word: Any = docx.Document()
    word.core_properties.title = title[:255]
    word.core_properties.author = word.core_properties.comments = ""
    page = word.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_field(page.footer.paragraphs[0], "PAGE", "1")
    for name, (points, before, after) in _STYLES.items():
        if name not in word.styles:
            word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = word.styles["Normal"]
        style, spacing = word.styles[name], word.styles[name].paragraph_format
        for themed in style.element.xpath(".//w:rFonts | .//w:pBdr"):
            themed.getparent().remove(themed)
        style.font.name, style.font.size = "Times New Roman", Pt(points)
        style.font.color.rgb, style.font.bold = (
            RGBColor(0, 0, 0),
            name.startswith(("Title", "Head")),
        )
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        spacing.line_spacing = 1.15 if name == "Normal" else 1
    word.add_paragraph(title, "Title")
    return word


def _add_field(paragraph: Any, instruction: str, value: str, style: str | None = None) -> None:
    begin, code, separator, result, end = (paragraph.add_run(style=style) for _ in range(5))
    for run, mark in ((begin, "begin"), (separator, "separate"), (end, "end")):
        _add(run.element, "fldChar", fldCharType=mark)
    _add(code.element, "instrText").text, result.text = instruction, value


def _bookmark(exhibit: Exhibit) -> str:
    return f"_Ref_{exhibit.noun}_{exhibit.number}"


def _add_spans(paragraph: Any, spans: Paragraph) -> None:
    for span in spans:
        if isinstance(span, Exhibit):
            _add_field(paragraph, rf"REF {_bookmark(span)} \h \* MERGEFORMAT", str(span))
        else:
            run = paragraph.add_run(with_minus_signs(one_line(str(span))))
            run.font.highlight_color = WD_COLOR_INDEX.YELLOW if isinstance(span, Gap) else None


def _add_caption(word: Any, exhibit: Exhibit, ending: str) -> Any:
    paragraph, prefix = word.add_paragraph(style="Caption"), "S" if exhibit.in_supplement else ""
    bookmark_id = len(word.element.body)
    _add(paragraph._p, "bookmarkStart", id=bookmark_id, name=_bookmark(exhibit))
    paragraph.add_run(f"{exhibit.noun} {prefix}", "Strong")
    _add_field(paragraph, rf"SEQ {exhibit.noun}{prefix} \* ARABIC", str(exhibit.count), "Strong")
    _add(paragraph._p, "bookmarkEnd", id=bookmark_id)
    paragraph.add_run(one_line(f". {exhibit.content.title}{ending}"))
    paragraph.paragraph_format.keep_together = True
    return paragraph


def _add_picture(word: Any, picture: Picture) -> None:
    paragraph = word.add_paragraph()
    paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
    shape = paragraph.add_run().add_picture(io.BytesIO(picture.files["png"]))
    scale = min(1, Mm(TEXT_WIDTH_MM) / shape.width, Mm(TALLEST_FIGURE_MM) / shape.height)
    shape.width, shape.height = round(scale * shape.width), round(scale * shape.height)
    shape._inline.docPr.set("descr", one_line(picture.title))


def _add_table(word: Any, table: Table) -> None:
    """Add a table with three rules. One that is too wide is split by columns."""
    text, is_right = table.text(), table.alignment()
    parts, widths = fitted(table, TABLE_CHARACTERS)
    style_id = word.styles["Table Text"].style_id
    is_short = len(text) <= _MOST_ROWS_KEPT_TOGETHER
    for columns in parts:
        grid = word.add_table(len(text) + 1, len(columns))
        grid.autofit = False
        characters = [max(widths[column], _longest_word(text, column)) + 2 for column in columns]
        sizes = [Mm(TEXT_WIDTH_MM * count / sum(characters)) for count in characters]
        for column, size in zip(grid.columns, sizes, strict=True):
            column.width = size
        rows = [text.columns[columns], *text.iloc[:, columns].to_numpy()]
        for index, (row, contents) in enumerate(zip(grid.rows, rows, strict=True)):
            for flag in ("cantSplit", "tblHeader") if index == 0 else ("cantSplit",):
                _add(row._tr.get_or_add_trPr(), flag)
            rules = {0: ("top", "bottom"), len(text): ("bottom",)}.get(index, ())
            for cell, content, column, size in zip(
                row.cells, contents, columns, sizes, strict=True
            ):
                _format_cell(cell, size, rules, index == 0, column > 0 and not is_right[column])
                paragraph = cell.paragraphs[0]
                paragraph._p.style = style_id  # looking a style up for every cell is slow
                paragraph.add_run(with_minus_signs(one_line(str(content))))
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_right[column] else None
                paragraph.paragraph_format.keep_with_next = is_short or index == 0
        is_last = columns is parts[-1]
        note = word.add_paragraph(one_line(table.note) if is_last else "", "Table Note")
        note.paragraph_format.keep_together = True
        note.paragraph_format.keep_with_next = (
            not is_last and len(text) * len(parts) <= _MOST_ROWS_KEPT_TOGETHER
        )


def _longest_word(text: pd.DataFrame, column: int) -> float:
    """Return the room that keeps Word from breaking a word. Capitals are wider than digits."""
    words = " ".join([str(text.columns[column]), *text.iloc[:, column]]).split()
    return min(max((len(word) + sum(map(str.isupper, word)) / 2 for word in words), default=0), 40)


def _format_cell(
    cell: Any, width: Mm, rules: tuple[str, ...], is_heading: bool, is_indented: bool
) -> None:
    cell.width = width
    properties = cell._tc.get_or_add_tcPr()
    if rules:
        borders = _add(properties, "tcBorders")
        for side in rules:
            _add(borders, side, val="single", sz=6)
    margins = _add(properties, "tcMar")
    _add(margins, "left", w=120 if is_indented else 20, type="dxa")
    _add(margins, "right", w=20, type="dxa")
    if is_heading:
        _add(properties, "vAlign", val="bottom")
