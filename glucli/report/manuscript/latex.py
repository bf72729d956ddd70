"""Writes a `Document` as LaTeX, with its BibTeX file and its figures."""

import re
import unicodedata

from glucli.report.contents import Picture
from glucli.report.manuscript.document import (
    TABLE_CHARACTERS,
    TABLE_POINTS,
    TALLEST_FIGURE_MM,
    Block,
    Document,
    Exhibit,
    Gap,
    Heading,
)
from glucli.report.table import Table
from glucli.report.text.references import CITATION, REFERENCES, citation_key, citations_in
from glucli.report.writers.formats import (
    LatexPage,
    latex_floats,
    latex_fonts,
    latex_label,
    latex_text,
    with_minus_signs,
)

_PREAMBLE = rf"""% To compile this, run pdflatex, then bibtex, then pdflatex twice.
\documentclass[11pt,a4paper]{{article}}
\usepackage[margin=20mm]{{geometry}}
\usepackage{{booktabs,float,graphicx,iftex,xcolor}}
\usepackage[font=small,labelfont=bf,labelsep=period,singlelinecheck=false]{{caption}}
\usepackage[round]{{natbib}}
\setcitestyle{{aysep={{}}}}
\setcounter{{secnumdepth}}{{0}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{0.6em}}
\setlength{{\emergencystretch}}{{3em}}
\renewcommand{{\topfraction}}{{0.9}}
\renewcommand{{\textfraction}}{{0.1}}
\renewcommand{{\floatpagefraction}}{{0.75}}
\newcommand{{\gap}}[1]{{\textcolor{{red!70!black}}{{[Author: #1]}}}}
\newcommand{{\tablesize}}{{\fontsize{{{TABLE_POINTS}}}{{10.5}}\selectfont}}
% A figure keeps the size at which it was drawn, unless the page is too small for that.
\makeatletter
\def\maxwidth{{\ifdim\Gin@nat@width>\linewidth\linewidth\else\Gin@nat@width\fi}}
\makeatother
"""
_SUPPLEMENT = r"""\setcounter{table}{0}\renewcommand{\thetable}{S\arabic{table}}
\setcounter{figure}{0}\renewcommand{\thefigure}{S\arabic{figure}}"""
_LINES_PER_PAGE = 62
# The form of the entries of REFERENCES. Only a journal article or a proceedings has a volume.
_REFERENCE = re.compile(
    r"(?P<author>.+?) \((?P<year>\d{4})\)\. (?P<title>.+?)\. (?P<journal>.+?)"
    r"(?: (?P<volume>\d+)(?:\((?P<number>\d+)\))?(?:, (?P<pages>[\w-]+))?)?\.(?: doi:(?P<doi>\S+))?"
)


def latex_files(document: Document, run_id: str) -> dict[str, str | bytes]:
    """Return the content of each file, by its path. `run_id` makes the labels unique."""
    body = "\n\n".join(_block(block, run_id) for block in document.blocks)
    title = rf"\title{{{latex_text(document.title)}}}\author{{}}\date{{}}"
    source = (
        f"{_PREAMBLE}{latex_fonts(title + body)}{title}\n"
        f"\\begin{{document}}\n\\maketitle\n\n{body}\n\\end{{document}}\n"
    )
    bibliography = "\n".join(map(bibtex_entry, citations_in(document.text())))
    figures = {
        _figure_path(block): block.content.files["pdf"]
        for block in document.blocks
        if isinstance(block, Exhibit) and isinstance(block.content, Picture)
    }
    return {"manuscript.tex": source, "references.bib": bibliography, **figures}


def _block(block: Block, run_id: str) -> str:
    match block:
        case Heading(text, level, new_page):
            heading = rf"\{'sub' * (level - 1)}section{{{latex_text(text)}}}"
            opening = ["\\clearpage"] if new_page else []
            return "\n".join(
                [*opening, *([_SUPPLEMENT] if new_page and level == 1 else []), heading]
            )
        case list():
            return "".join(_span(span, run_id) for span in block)
        case Exhibit(Table() as table):
            page = LatexPage(
                TABLE_CHARACTERS, _LINES_PER_PAGE, r"\tablesize", _placement(block), True
            )
            return latex_floats(table, _label(block, run_id), page).rstrip()
        case Exhibit(Picture() as picture):
            size = rf"width=\maxwidth,height={TALLEST_FIGURE_MM}mm,keepaspectratio"
            return (
                f"\\begin{{figure}}[{_placement(block)}]\\centering\n"
                f"\\includegraphics[{size}]{{{_figure_path(block)}}}\n"
                f"\\caption{{{latex_text(f'{picture.title}. {picture.caption}')}}}\n"
                f"\\label{{{_label(block, run_id)}}}\n\\end{{figure}}"
            )
    # The notes of tables cite some works in plain text.
    return "\\nocite{*}\n\\bibliographystyle{plainnat}\n\\bibliography{references}"


def _span(span: str | Gap | Exhibit, run_id: str) -> str:
    if isinstance(span, Gap):
        return rf"\gap{{{latex_text(span.request)}}}"
    if isinstance(span, Exhibit):
        return rf"{span.noun}~\ref{{{_label(span, run_id)}}}"

    def cite(match: re.Match[str]) -> str:
        command = "citet" if match[0].endswith(")") else "citealp"
        return rf"\{command}{{{_bibtex_key(citation_key(match[0]))}}}"

    return CITATION.sub(cite, latex_text(with_minus_signs(span)))


def _placement(exhibit: Exhibit) -> str:
    return "H" if exhibit.in_supplement else "!htbp"  # a supplement has too many to float


def _label(exhibit: Exhibit, run_id: str) -> str:
    return latex_label(exhibit.noun[:3].lower(), run_id, "ms", exhibit.content.name)


def _figure_path(exhibit: Exhibit) -> str:
    return f"figures/figure-{exhibit.number}.pdf"


def _bibtex_key(citation: str) -> str:
    letters = unicodedata.normalize("NFKD", citation.removesuffix(citation[-4:]).split(" and ")[0])
    return re.sub(r"et al|[^a-z]", "", letters.lower()) + citation[-4:]


def bibtex_entry(citation: str) -> str:
    match = _REFERENCE.fullmatch(REFERENCES[citation])
    assert match, citation
    fields = {name: latex_text(text) for name, text in match.groupdict().items() if text}
    authors = fields["author"].replace(" et al.", ", others").split(", ")
    fields["author"] = " and ".join(
        re.sub(r" ([A-Z]+)$", lambda initials: f", {'. '.join(initials[1])}.", author)
        for author in authors
    )
    fields["title"] = f"{{{fields['title']}}}"  # to keep its capitals
    if "pages" in fields:
        fields["pages"] = fields["pages"].replace("-", "--")
    if "volume" not in fields:
        fields["howpublished"] = fields.pop("journal")
        if "doi" in fields:  # plainnat prints no DOI for this kind of entry
            fields["howpublished"] += f", doi: {fields.pop('doi')}"
    lines = "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items())
    return f"@{'article' if 'volume' in fields else 'misc'}{{{_bibtex_key(citation)},\n{lines}}}\n"
