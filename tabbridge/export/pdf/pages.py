"""Drawings one under another on numbered pages.

The pages are A4. US Letter is 50 points shorter, so the margins leave room for that and for a printer's own.
"""

import io
from collections.abc import Sequence

from reportlab import rl_config
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas

from tabbridge.export.describe import plain_title
from tabbridge.export.pdf.drawing import GREY, REGULAR, RIGHT, Drawing, Font

_SIDE, _TOP, _BOTTOM = 38.0, 44.0, 66.0
_TO_FOOTER = 19.0
WIDTH, _HEIGHT = A4[0] - 2 * _SIDE, A4[1] - _TOP - _BOTTOM
_BETWEEN_SYSTEMS, _BETWEEN_STAVES, _MOST_SPREAD = 10.0, 7.0, 14.0
_BRACKET_AT = -4.0
_FOOTER_FONT = Font(REGULAR, 8, GREY)

Page = list[Drawing]


def lay_pages(systems: Sequence[Sequence[Drawing]]) -> list[Page]:
    """Each of the `systems` is a list of staves, which stay on one page if they can."""
    pages: list[Page] = [[]]
    used = 0.0
    for block in (block for staves in systems for block in _joined(staves)):
        if pages[-1] and used + block.height > _HEIGHT:
            pages.append([])
            used = 0.0
        pages[-1].append(block)
        used += block.height + _BETWEEN_SYSTEMS
    return pages


def print_pages(title: str, pages: Sequence[Page]) -> bytes:
    """The PDF of the `pages`, with the `title` at the foot of each. The same music gives the same bytes."""
    data = io.BytesIO()
    canvas = Canvas(data, pagesize=A4, invariant=True, pageCompression=True, initialFontName=_FOOTER_FONT.load())
    canvas.setTitle(plain_title(title))
    canvas.setAuthor("")
    canvas.setSubject("")
    canvas.setCreator("tabbridge")
    for number, blocks in enumerate(pages, start=1):
        page = _stacked(blocks, spread=number < len(pages))
        page.text(0, _HEIGHT + _TO_FOOTER, _FOOTER_FONT.fitted(title, 0.8 * WIDTH), _FOOTER_FONT)
        page.text(WIDTH, _HEIGHT + _TO_FOOTER, f"{number} / {len(pages)}", _FOOTER_FONT, RIGHT)
        canvas.translate(0, A4[1])
        page.print_on(canvas, _SIDE, _TOP)
        canvas.showPage()
    # ReportLab would also spell the compressed pages in ASCII, which takes a fifth of the time and makes them larger.
    usual, rl_config.useA85 = rl_config.useA85, False
    try:
        canvas.save()
    finally:
        rl_config.useA85 = usual
    return data.getvalue()


def _joined(staves: Sequence[Drawing]) -> list[Drawing]:
    """The staves under one bracket, in as many blocks as it takes pages."""
    blocks, first = [Drawing()], 0.0
    for staff in staves:
        if blocks[-1].bottom and blocks[-1].bottom + _BETWEEN_STAVES + staff.height > _HEIGHT:
            blocks.append(Drawing())
        block = blocks[-1]
        y = block.bottom + _BETWEEN_STAVES * bool(block.bottom) - staff.top
        first = first if block.bottom else y
        block.place(staff, 0, y)
        if y > first:
            block.line(_BRACKET_AT, first, _BRACKET_AT, y + staff.foot, width=2)
    return blocks


def _stacked(blocks: Sequence[Drawing], *, spread: bool) -> Drawing:
    """With `spread`, what room is left over goes between the blocks."""
    spare = (_HEIGHT - sum(block.height for block in blocks)) / max(len(blocks) - 1, 1)
    gap = min(spare, _BETWEEN_SYSTEMS + _MOST_SPREAD * (1 if spread else 0.3))
    page, y = Drawing(), 0.0
    for block in blocks:
        page.place(block, 0, y - block.top)
        y += block.height + gap
    return page
