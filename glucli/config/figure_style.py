"""The config's `report.figure_style` section: the width and the font of a report's figures."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from glucli.settings import Name, Settings

_NAMED_WIDTHS_MM = {"column": 85, "page": 170}
_NARROWEST_MM, _WIDEST_MM = 70, 400


def _in_millimetres(width: Any) -> float:
    text = str(width).removesuffix("mm").strip()
    is_number = text.replace(".", "", 1).isdecimal()
    millimetres = float(text) if is_number else _NAMED_WIDTHS_MM.get(text, 0)
    if not _NARROWEST_MM <= millimetres <= _WIDEST_MM:
        raise ValueError(
            f"give column (85 mm), page (170 mm), or {_NARROWEST_MM} to {_WIDEST_MM} millimetres."
        )
    return millimetres


Width = Annotated[
    float,
    BeforeValidator(_in_millimetres, json_schema_input_type=Literal["column", "page"] | float),
]


class FigureStyle(Settings):
    width: Width | None = None
    """The width of every figure: `column` (85 mm), `page` (170 mm) or a number of millimetres.
    Below 120 mm, panels are stacked. By default each figure has a width that suits a screen.
    """
    font: Name | None = None
    """The name of an installed font, such as Arial. The default is DejaVu Sans."""
    font_size: Annotated[float, Field(ge=5, le=16)] | None = None
    """The size of the text in points. The default is 9, or 7 in figures narrower than 120 mm."""

    @property
    def is_narrow(self) -> bool:
        return self.width is not None and self.width < 120

    @property
    def points(self) -> float:
        return self.font_size or (7 if self.is_narrow else 9)
