"""Formats a table as CSV, Markdown or LaTeX, escaping any text that came from the user."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from glucli.report.table import Table

_LATEX_ESCAPES = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "×": r"$\times$",
    "±": r"$\pm$",
    "–": "--",
    "≥": r"$\ge$",
    "≤": r"$\le$",
    "−": "$-$",
    "√": r"$\surd$",
    "`": r"\textasciigrave{}",
}
_WRAP_AT = (90, 60, 44, 32, 24)
# In tables.tex, tables keep the numbers in their titles, and there are too many for LaTeX to float.
_NO_FLOATS_PREAMBLE = r"""\makeatletter
\long\def\@makecaption#1#2{{\raggedright\textbf{#2}\par}\smallskip}
\renewenvironment{table}[1][]
  {\par\bigskip\noindent\minipage{\linewidth}\def\@captype{table}}{\endminipage\par\medskip}
\makeatother
\raggedbottom
"""


@dataclass(frozen=True)
class LatexPage:
    """How many characters and lines of a table fit on a page, in the font of the command `size`."""

    characters: int
    lines: int
    size: str = r"\small"
    placement: str = "htbp"
    is_filled: bool = False
    """Whether tables are stretched to the width of the text."""


# An article with default margins, and glucli's tables.tex.
_ARTICLE, _TABLES_DOCUMENT = LatexPage(78, 46), LatexPage(104, 58)


def one_line(text: str) -> str:
    """Replace line breaks, control characters and whatever else XML forbids with a space."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+", " ", text)


def with_minus_signs(text: str) -> str:
    return re.sub(r"(?<![^\s(\[])-(?=\d)", "−", text)


def fitted(table: Table, characters: int) -> tuple[list[list[int]], list[int]]:
    """Split a table's columns to fit a width. Also return their widths, with the least wrapping."""
    n_parts = len(table.parts(characters, _WRAP_AT[-1]))
    for wrap_at in _WRAP_AT:
        parts, widths = table.parts(characters, wrap_at), table.widths(wrap_at)
        widest = max(sum(widths[column] + 2 for column in part) - 2 for part in parts)
        if len(parts) <= n_parts and widest <= characters:
            break
    spare = (characters - widest) // max(map(len, parts))
    headings = map(str, table.text().columns)
    return parts, [
        max(width, min(width + spare, len(heading)))
        for width, heading in zip(widths, headings, strict=True)
    ]


def to_csv(table: Table) -> str:
    def escape_formula(cell: object) -> object:
        """Prefix a quote to text that a spreadsheet would otherwise evaluate as a formula."""
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+@-]|[\t\r]", cell) else cell

    frame = table.frame.map(escape_formula)
    return str(frame.to_csv(index=False, float_format="%.6g", lineterminator="\n"))


def markdown_text(text: str) -> str:
    escaped = re.sub(
        r"([\\`*\[\]|#$~&]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9]))", r"\\\1", one_line(text)
    )
    return escaped.replace("<", "&lt;")


def markdown_grid(
    header: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[bool] = ()
) -> str:
    """Return a Markdown table. `right` says which columns are right-aligned."""
    rule = ["--:" if is_right else "---" for is_right in right or [False] * len(header)]
    lines = [map(markdown_text, header), rule, *(map(markdown_text, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def to_markdown(table: Table, level: int = 2) -> str:
    text = table.text()
    grid = markdown_grid(list(text.columns), text.to_numpy().tolist(), table.alignment())
    parts = [f"{'#' * level} {markdown_text(table.title)}", grid, markdown_text(table.note)]
    section = "\n\n".join(filter(None, parts)) + "\n"
    if table.published:
        section += "\n" + to_markdown(table.published, level + 1)
    return section


def latex_text(text: str) -> str:
    composed = unicodedata.normalize("NFC", one_line(text))
    unjoined = re.split(r"(?<=-)(?=-)|(?<=,)(?=,)|(?<=')(?=')", composed)  # TeX's ligatures
    return "{}".join("".join(_LATEX_ESCAPES.get(char, char) for char in run) for run in unjoined)


def latex_label(*parts: str) -> str:
    """Join the parts of a label. A character that is unsafe there becomes its code point."""
    safe = (re.sub(r"[^A-Za-z0-9_.-]", lambda c: f"+{ord(c[0]):X}", part) for part in parts if part)
    return ":".join(safe)


def to_latex(table: Table, alone: bool = True, run_id: str = "") -> str:
    """Return LaTeX floats, which need booktabs, that fit an article's page without scaling.

    A table that is `alone` is meant for a manuscript, which numbers its own tables, so any number
    in the title is removed. With a `run_id`, its label is unique to the run, and the first table
    of its name in a document also has the label without that.
    """
    if alone:
        table = replace(table, title=re.sub(r"^Table \d+\. ", "", table.title))
    name = table.name or "table"
    short_label = "tab:" + re.sub(r"[^A-Za-z0-9_.-]", "-", name)
    page = _ARTICLE if alone else _TABLES_DOCUMENT
    if run_id:
        latex = latex_floats(table, latex_label("tab", run_id, name), page, short_label)
    else:
        latex = latex_floats(table, short_label, page)
    if table.published:
        latex += to_latex(replace(table.published, name=f"{name}-published"), alone, run_id)
    return latex


def latex_floats(table: Table, label: str, page: LatexPage, label_if_free: str = "") -> str:
    """Return a table in as few floats as hold it, all with one number.

    A wide table is split by columns and a long one by rows. Later parts are labelled -2, -3 etc.
    """
    note_lines = len(textwrap.wrap(table.note, page.characters))
    room = max(page.lines - note_lines - 2, page.lines // 3)
    lines, lines_left = [], 0
    for number, (tabular, height) in enumerate(_tabulars(table, page, room), 1):
        if number > 1 and height <= lines_left:
            lines.append(r"\par\medskip")
        else:
            caption = table.title if number == 1 else f"{table.title} (continued)"
            lines += [] if number == 1 else [r"\end{table}"]
            lines.append(
                rf"\begin{{table}}[{page.placement}]\centering{page.size}"
                r"\setlength{\tabcolsep}{4pt}"
            )
            lines += [] if number == 1 else [r"\addtocounter{table}{-1}"]
            lines.append(rf"\caption{{{latex_text(caption)}}}")
            lines_left = room
        suffix = "" if number == 1 else f"-{number}"
        lines.append(rf"\label{{{label}{suffix}}}")
        if label_if_free:
            flag = rf"\csname glucli:{label_if_free}{suffix}\endcsname"
            lines.append(
                rf"\expandafter\ifx{flag}\relax\expandafter\gdef{flag}{{}}"
                rf"\label{{{label_if_free}{suffix}}}\fi"
            )
        lines += tabular
        lines_left -= height
    if table.note:
        size = r"\footnotesize" if page.size == r"\small" else ""
        lines.append(rf"\par\smallskip{{{size}\raggedright {latex_text(table.note)}\par}}")
    return "\n".join([*lines, r"\end{table}"]) + "\n"


def _tabulars(table: Table, page: LatexPage, room: int) -> Iterator[tuple[list[str], int]]:
    """Yield tabular environments of at most `room` printed lines, each with its height in lines."""
    text, (parts, widths) = table.text(), fitted(table, page.characters)
    alignments = ["r" if is_right else "l" for is_right in table.alignment()]

    def format_cell(content: str, column: int, is_heading: bool) -> tuple[str, int]:
        is_number = alignments[column] == "r" and not is_heading
        width = max(widths[column], 1)
        lines = [] if is_number else textwrap.wrap(content, width, break_on_hyphens=False)
        if len(lines) < 2:
            return latex_text(with_minus_signs(content)), 1
        anchor, line_break = ("b", r"\\") if is_heading else ("t", r"\\\quad ")
        stacked = line_break.join(map(latex_text, lines))
        column_spec = "@{}" + alignments[column] + "@{}"
        return rf"\begin{{tabular}}[{anchor}]{{{column_spec}}}{stacked}\end{{tabular}}", len(lines)

    def format_row(cells: Any, columns: list[int], is_heading: bool = False) -> tuple[str, int]:
        formatted = [format_cell(str(cells[column]), column, is_heading) for column in columns]
        return " & ".join(cell for cell, _ in formatted) + r" \\", max(n for _, n in formatted)

    for columns in parts:
        heading, heading_height = format_row(text.columns, columns, is_heading=True)
        column_spec = "".join(alignments[column] for column in columns)
        name, size = "tabular", f"{{{column_spec}}}"
        if page.is_filled:
            name, size = (
                "tabular*",
                rf"{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{column_spec}@{{}}}}",
            )
        opening = [rf"\begin{{{name}}}{size}", r"\toprule", heading, r"\midrule"]
        closing, empty_height = [r"\bottomrule", rf"\end{{{name}}}"], heading_height + 2
        rows: list[str] = []
        height = empty_height
        for row, row_height in (format_row(cells, columns) for cells in text.to_numpy()):
            if rows and height + row_height > room:
                yield [*opening, *rows, *closing], height
                rows, height = [], empty_height
            rows.append(row)
            height += row_height
        yield [*opening, *rows, *closing], height


def latex_fonts(body: str) -> str:
    """Return a preamble that sets Times, and lets pdfLaTeX print whatever characters `body` has."""
    fallbacks = "".join(
        rf"\ifcsname u8:\detokenize{{{char}}}\endcsname\else"
        rf"\DeclareUnicodeCharacter{{{ord(char):04X}}}{{{_stand_in(char)}}}\fi" + "\n"
        for char in sorted(set(body))
        if not char.isascii()
    )
    return (
        "\\ifPDFTeX\n\\usepackage[T1]{fontenc}\n\\usepackage{mathptmx}\n"
        "% pdfLaTeX prints a character that it lacks as its code point. To see other scripts, use\n"
        "% XeLaTeX or LuaLaTeX, and name a font that has them with \\setmainfont.\n"
        f"{fallbacks}\\else\n\\usepackage{{fontspec}}\n\\fi\n"
    )


def _stand_in(char: str) -> str:
    if "α" <= char <= "ω" and char not in "ςο":
        letter = unicodedata.name(char).split()[-1].lower().replace("lamda", "lambda")
        return rf"\ensuremath{{\{letter}}}"
    # On two lines, a code point is about as wide as a letter, so a table still fits the page.
    code = f"{ord(char):04X}"
    lines = rf"\hbox{{{code[:-2]}}}\hbox{{{code[-2:]}}}"
    return rf"\mbox{{\fontsize{{4}}{{4}}\selectfont\vbox{{{lines}}}\kern.4pt}}"


def latex_document(title: str, tables: Sequence[Table], footer: str) -> str:
    """Return a complete LaTeX document that contains all the tables."""
    body = "\n".join(to_latex(table, alone=False) for table in tables)
    body = f"\\section*{{{latex_text(title)}}}\n{latex_text(footer)}\n\n{body}"
    return (
        "\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n"
        "\\usepackage{booktabs,iftex}\n"
        f"{latex_fonts(body)}{_NO_FLOATS_PREAMBLE}\\begin{{document}}\n{body}\\end{{document}}\n"
    )
