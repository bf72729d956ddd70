"""The parts of a manuscript, in a form that belongs to neither Word nor LaTeX."""

from dataclasses import dataclass, field

from glucli.report.contents import Picture
from glucli.report.table import Table

TEXT_WIDTH_MM, TALLEST_FIGURE_MM = 170, 200
"""Pages are A4, with margins of 20 mm."""
TABLE_POINTS, TABLE_CHARACTERS = 8.5, 124
"""The font size of tables, and the number of characters that then fit across the page."""


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    new_page: bool = False


@dataclass(frozen=True)
class Gap:
    """Something that only the author can write."""

    request: str

    def __str__(self) -> str:
        return f"[Author: {self.request}]"


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A numbered table or figure. In a paragraph, it stands for a reference to that."""

    content: Table | Picture
    count: int
    in_supplement: bool

    @property
    def noun(self) -> str:
        return "Table" if isinstance(self.content, Table) else "Figure"

    @property
    def number(self) -> str:
        return f"S{self.count}" if self.in_supplement else str(self.count)

    def __str__(self) -> str:
        return f"{self.noun} {self.number}"


class ReferenceList:
    """The place of the references."""


Paragraph = list[str | Gap | Exhibit]
Block = Heading | Paragraph | Exhibit | ReferenceList


@dataclass
class Document:
    title: str
    blocks: list[Block] = field(default_factory=list)

    def text(self) -> str:
        """Return the words of the paragraphs, tables and captions."""
        parts = []
        for block in self.blocks:
            match block:
                case list():
                    parts.append("".join(map(str, block)))
                case Exhibit(Table() as table):
                    cells = table.text()
                    parts += [table.title, *map(str, cells.columns), *cells.values.flat, table.note]
                case Exhibit(Picture() as picture):
                    parts += [picture.title, picture.caption]
        return "\n".join(parts)
