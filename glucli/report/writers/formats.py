"""Formats a table as CSV, Markdown or LaTeX, escaping any text that came from the user."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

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
}
_ROWS_PER_PAGE = 36
# Line widths in characters, in an article with default margins and in glucli's tables.tex.
_ARTICLE_WIDTH, _DOCUMENT_WIDTH = 78, 104
# In tables.tex, tables keep the numbers in their titles, and there are too many for LaTeX to float.
_NO_FLOATS_PREAMBLE = r"""\makeatletter
\long\def\@makecaption#1#2{{\raggedright\textbf{#2}\par}\smallskip}
\renewenvironment{table}[1][]
  {\par\bigskip\noindent\minipage{\linewidth}\def\@captype{table}}{\endminipage\par\medskip}
\makeatother
\raggedbottom
"""


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)


def to_csv(table: Table) -> str:
    def escape_formula(cell: object) -> object:
        """Prefix a quote to text that a spreadsheet would otherwise evaluate as a formula."""
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+@-]|[\t\r]", cell) else cell

    frame = table.frame.map(escape_formula)
    return str(frame.to_csv(index=False, float_format="%.6g", lineterminator="\n"))


def markdown_text(text: str) -> str:
    escaped = re.sub(
        r"([\\`*\[\]|#$~&]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9]))", r"\\\1", _one_line(text)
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
    return "".join(_LATEX_ESCAPES.get(char, char) for char in _one_line(text))


def to_latex(table: Table, alone: bool = True) -> str:
    """Return LaTeX floats, which need booktabs, that fit an article's page without scaling.

    A wide table is split by columns and a long one by rows. A table that is `alone` is meant for a
    manuscript, which numbers its own tables, so any number in the title is removed.
    """
    title = re.sub(r"^Table \d+\. ", "", table.title) if alone else table.title
    label = re.sub(r"[^A-Za-z0-9_.-]", "-", table.name or "table")
    column_groups = table.parts(_ARTICLE_WIDTH if alone else _DOCUMENT_WIDTH)
    blocks = list(product(column_groups, range(0, len(table.text()), _ROWS_PER_PAGE)))
    lines = []
    for number, (columns, first_row) in enumerate(blocks, 1):
        caption = title if number == 1 else f"{title} (continued)"
        block_label = label if number == 1 else f"{label}-{number}"
        lines += [
            r"\begin{table}[htbp]\centering\small\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{latex_text(caption)}}}",
            rf"\label{{tab:{block_label}}}",
            *_tabular(table, columns, slice(first_row, first_row + _ROWS_PER_PAGE)),
        ]
        if number == len(blocks) and table.note:
            lines.append(
                rf"\par\smallskip{{\footnotesize\raggedright {latex_text(table.note)}\par}}"
            )
        lines.append(r"\end{table}")
    latex = "\n".join(lines) + "\n"
    if table.published:
        latex += to_latex(replace(table.published, name=f"{table.name}-published"), alone)
    return latex


def _tabular(table: Table, columns: list[int], rows: slice) -> list[str]:
    """Return the lines of a tabular environment for some of a table's columns and rows."""
    text, widths = table.text().iloc[rows, columns], table.widths()
    alignments = ["r" if is_right else "l" for is_right in table.alignment()]

    def format_cell(content: str, column: int, is_heading: bool) -> str:
        lines = textwrap.wrap(content, max(widths[column], 1), break_long_words=False)
        is_number = alignments[column] == "r" and not is_heading
        if len(lines) < 2 or is_number:
            return re.sub(r"(?<![\w}])-(?=\d)", "$-$", latex_text(content))  # a true minus sign
        anchor, line_break = ("b", r"\\") if is_heading else ("t", r"\\\quad ")
        stacked = line_break.join(map(latex_text, lines))
        column_spec = "@{}" + alignments[column] + "@{}"
        return rf"\begin{{tabular}}[{anchor}]{{{column_spec}}}{stacked}\end{{tabular}}"

    def format_row(cells: Iterable[str], is_heading: bool = False) -> str:
        formatted = (
            format_cell(str(content), column, is_heading)
            for content, column in zip(cells, columns, strict=True)
        )
        return " & ".join(formatted) + r" \\"

    return [
        r"\begin{tabular}{" + "".join(alignments[column] for column in columns) + "}",
        r"\toprule",
        format_row(text.columns, is_heading=True),
        r"\midrule",
        *map(format_row, text.to_numpy()),
        r"\bottomrule",
        r"\end{tabular}",
    ]


def latex_document(title: str, tables: Sequence[Table], footer: str) -> str:
    """Return a complete LaTeX document that contains all the tables."""
    body = "\n".join(to_latex(table, alone=False) for table in tables)
    body = f"\\section*{{{latex_text(title)}}}\n{latex_text(footer)}\n\n{body}"
    # Unlike XeLaTeX and LuaLaTeX, pdfLaTeX stops at a character for which it has no glyph.
    non_latin = sorted({ord(char) for char in body if ord(char) > 0xFF})
    fallbacks = "".join(
        f"\\DeclareUnicodeCharacter{{{code:04X}}}{{[U+{code:04X}]}}\n" for code in non_latin
    )
    return (
        "\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n"
        "\\usepackage{booktabs,iftex}\n"
        f"\\ifPDFTeX\n{fallbacks}\\fi\n{_NO_FLOATS_PREAMBLE}\\begin{{document}}\n{body}\\end{{document}}\n"
    )
