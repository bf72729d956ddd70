"""A table as CSV, Markdown or LaTeX. In each, users' text stays text."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

from glucli.report.table import Table

_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "×": r"$\times$",
        "±": r"$\pm$",
        "–": "--",
        "≥": r"$\ge$",
    },
}
_ROWS_PER_PAGE = 36
# Characters across: for a table alone, in an article with the default margins, and in our document.
_LATEX_WIDTHS = {True: 78, False: 104}
# In our own document, tables keep their titles' numbers and their order: so many cannot float.
_IN_PLACE = r"""\makeatletter
\long\def\@makecaption#1#2{{\raggedright\textbf{#2}\par}\smallskip}
\renewenvironment{table}[1][]
  {\par\bigskip\noindent\minipage{\linewidth}\def\@captype{table}}{\endminipage\par\medskip}
\makeatother
\raggedbottom
"""


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)


def to_csv(table: Table) -> str:
    def inert(cell: object) -> object:
        """A spreadsheet would run a cell that starts like a formula."""
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+@-]|[\t\r]", cell) else cell

    frame = table.frame.map(inert)
    return str(frame.to_csv(index=False, float_format="%.6g", lineterminator="\n"))


def markdown_text(text: str) -> str:
    escaped = re.sub(
        r"([\\`*\[\]|#$~&]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9]))", r"\\\1", _one_line(text)
    )
    return escaped.replace("<", "&lt;")


def markdown_grid(
    header: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[bool] = ()
) -> str:
    rule = ["--:" if flush else "---" for flush in right or [False] * len(header)]
    lines = [map(markdown_text, header), rule, *(map(markdown_text, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def to_markdown(table: Table, level: int = 2) -> str:
    text = table.text()
    grid = markdown_grid(list(text.columns), text.to_numpy().tolist(), table.alignment())
    parts = [f"{'#' * level} {markdown_text(table.title)}", grid, markdown_text(table.note)]
    own = "\n\n".join(filter(None, parts)) + "\n"
    return f"{own}\n{to_markdown(table.published, level + 1)}" if table.published else own


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in _one_line(text))


def to_latex(table: Table, alone: bool = True) -> str:
    """Floats that need booktabs, and fit an article's page without being shrunk.

    A wide table is dealt into parts, and a long one is split. A table that is `alone` goes into a
    manuscript, which numbers it, so the title's own number is left out.
    """
    text, floats = table.text(), []
    title = re.sub(r"^Table \d+\. ", "", table.title) if alone else table.title
    label = re.sub(r"[^A-Za-z0-9_.-]", "-", table.name or "table")
    pieces = list(product(table.parts(_LATEX_WIDTHS[alone]), range(0, len(text), _ROWS_PER_PAGE)))
    for number, (part, start) in enumerate(pieces, 1):
        floats += [
            r"\begin{table}[htbp]\centering\small\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{latex_text(title if number == 1 else f'{title} (continued)')}}}",
            rf"\label{{tab:{label}{f'-{number}' * (number > 1)}}}",
            *_tabular(table, part, slice(start, start + _ROWS_PER_PAGE)),
        ]
        if number == len(pieces) and table.note:
            floats.append(
                rf"\par\smallskip{{\footnotesize\raggedright {latex_text(table.note)}\par}}"
            )
        floats.append(r"\end{table}")
    published = table.published and replace(table.published, name=f"{table.name}-published")
    return "\n".join(floats) + "\n" + (to_latex(published, alone) if published else "")


def _tabular(table: Table, part: list[int], rows: slice) -> list[str]:
    text, right, widths = table.text().iloc[rows, part], table.alignment(), table.widths()

    def cell(content: str, place: int, heading: bool) -> str:
        lines = textwrap.wrap(content, max(widths[place], 1), break_long_words=False)
        if len(lines) < 2 or (right[place] and not heading):
            return re.sub(r"(?<![\w}])-(?=\d)", "$-$", latex_text(content))
        stacked = (r"\\" if heading else r"\\\quad ").join(map(latex_text, lines))
        shape = f"[{'b' if heading else 't'}]{{@{{}}{'r' if right[place] else 'l'}@{{}}}}"
        return rf"\begin{{tabular}}{shape}{stacked}\end{{tabular}}"

    def line(cells: Iterable[str], heading: bool = False) -> str:
        own = (
            cell(str(content), place, heading) for content, place in zip(cells, part, strict=True)
        )
        return " & ".join(own) + r" \\"

    columns = "".join("r" if right[place] else "l" for place in part)
    return [
        *(rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(text.columns, True), r"\midrule"),
        *(*map(line, text.to_numpy()), r"\bottomrule", r"\end{tabular}"),
    ]


def latex_document(title: str, tables: Sequence[Table], footer: str) -> str:
    body = "\n".join(to_latex(table, alone=False) for table in tables)
    body = f"\\section*{{{latex_text(title)}}}\n{latex_text(footer)}\n\n{body}"
    # pdfLaTeX stops at a character that it has no glyph for. XeLaTeX and LuaLaTeX do not.
    foreign = sorted({ord(char) for char in body if ord(char) > 0xFF})
    fallbacks = "".join(
        f"\\DeclareUnicodeCharacter{{{code:04X}}}{{[U+{code:04X}]}}\n" for code in foreign
    )
    return (
        "\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n"
        "\\usepackage{booktabs,iftex}\n"
        f"\\ifPDFTeX\n{fallbacks}\\fi\n{_IN_PLACE}\\begin{{document}}\n{body}\\end{{document}}\n"
    )
