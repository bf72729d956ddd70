"""A table as CSV, Markdown or LaTeX. In each, users' text stays text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from glucli.report.table import Table

_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}", "×": r"$\times$", "±": r"$\pm$"},
}
_ROWS_PER_PAGE = 40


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


def to_latex(table: Table) -> str:
    """Floats that need booktabs and graphicx. A wide table shrinks, and a long one is split."""

    def line(cells: Iterable[str]) -> str:
        return re.sub(r"(?<![\w}])-(?=\d)", "$-$", " & ".join(map(latex_text, cells))) + r" \\"

    text, floats = table.text(), []
    columns = "".join("r" if right else "l" for right in table.alignment())
    for start in range(0, len(text), _ROWS_PER_PAGE):
        rows = text[start : start + _ROWS_PER_PAGE].to_numpy()
        title = f"{table.title} (continued)" if start else table.title
        floats += [
            r"\begin{table}[htbp]\centering\small",
            rf"\caption{{{latex_text(title)}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *(rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(text.columns), r"\midrule"),
            *(*map(line, rows), r"\bottomrule", r"\end{tabular}}"),
            rf"\par\smallskip{{\footnotesize {latex_text(table.note)}\par}}",
            r"\end{table}",
        ]
    return "\n".join(floats) + "\n" + (to_latex(table.published) if table.published else "")


def latex_document(title: str, tables: Sequence[Table], footer: str) -> str:
    body = "\n".join(map(to_latex, tables))
    body = f"\\section*{{{latex_text(title)}}}\n{latex_text(footer)}\n\n{body}"
    # pdfLaTeX stops at a character that it has no glyph for. XeLaTeX and LuaLaTeX do not.
    foreign = sorted({ord(char) for char in body if ord(char) > 0xFF})
    fallbacks = "".join(
        f"\\DeclareUnicodeCharacter{{{code:04X}}}{{[U+{code:04X}]}}\n" for code in foreign
    )
    return (
        "\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n"
        "\\usepackage{booktabs,graphicx,iftex}\n"
        f"\\ifPDFTeX\n{fallbacks}\\fi\n\\extrafloats{{100}}\n"
        "\\makeatletter\\def\\fnum@table{}\\long\\def\\@makecaption#1#2{\\textbf{#2}\\par\\medskip}"
        f"\\makeatother\n\\begin{{document}}\n{body}\\end{{document}}\n"
    )
