"""The panel's painted parts. All sizes follow the window's, so a large one reads from afar."""

import math

from python_qt_binding.QtCore import QPointF, QRectF, Qt
from python_qt_binding.QtGui import QColor, QPainter, QPen, QPolygonF
from python_qt_binding.QtWidgets import QWidget

from calib_monitor.ros.panel import board
from calib_monitor.ros.panel.board import Display

_ALIGN = Qt.AlignmentFlag
_CENTRE = _ALIGN.AlignCenter
_LEFT, _RIGHT = _ALIGN.AlignLeft | _ALIGN.AlignVCenter, _ALIGN.AlignRight | _ALIGN.AlignVCenter
_WRAPPED = int(_LEFT) | int(Qt.TextFlag.TextWordWrap)  # for sentences; a figure shrinks instead
_SMALLEST_TEXT = 9  # px
_FADED = 0.3  # opacity of figures that are no longer current


class _Painted(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(120, 24)
        self._display: Display | None = None

    def set_display(self, display: Display) -> None:
        self._display = display
        self.update()

    def paintEvent(self, event: object) -> None:  # noqa: N802
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        try:
            self._paint(painter, self.width(), self.height())
        finally:
            painter.end()

    def _paint(self, painter: QPainter, width: float, height: float) -> None:
        raise NotImplementedError

    @property
    def _ink(self) -> QColor:
        return self.palette().windowText().color()

    def _write(
        self,
        painter: QPainter,
        box: QRectF,
        text: str,
        size: float,
        layout: int = _CENTRE,
        colour: str = '',
        bold: bool = False,
    ) -> None:
        """As large as `size` if that fits, and never cut off."""
        flags, font = int(layout), painter.font()
        font.setBold(bold)
        for pixels in range(max(int(size), _SMALLEST_TEXT), _SMALLEST_TEXT - 1, -1):
            font.setPixelSize(pixels)
            painter.setFont(font)
            needed = painter.boundingRect(box, flags, text)
            if needed.width() <= box.width() and needed.height() <= box.height():
                break
        painter.setPen(QColor(colour) if colour else self._ink)
        painter.drawText(box, flags, text)


class Text(_Painted):
    def __init__(self, lines: float) -> None:
        super().__init__()
        self._lines, self._text = lines, ''

    def show_text(self, text: str) -> None:
        if text != self._text:
            self._text = text
            self.update()

    def _paint(self, painter: QPainter, width: float, height: float) -> None:
        size = height / self._lines / 1.6
        self._write(painter, QRectF(8, 0, width - 16, height), self._text, size, _WRAPPED)


class Banner(_Painted):
    def _paint(self, painter: QPainter, width: float, height: float) -> None:
        if display := self._display:
            words, colour, ink = display.style
            painter.fillRect(self.rect(), QColor(colour))
            box = QRectF(0, 0, width, 0.8 * height)
            self._write(painter, box, words, 0.62 * height, colour=ink, bold=True)
            box = QRectF(0, 0.76 * height, width, 0.2 * height)
            self._write(painter, box, display.facts, 0.14 * height, colour=ink)


class ScaleBars(_Painted):
    """A bar for each axis, from its lower bound to its upper one."""

    def _paint(self, painter: QPainter, width: float, height: float) -> None:
        display, line = self._display, height / 9
        if display is None or not display.margin > 0:
            return
        painter.setOpacity(1 if display.is_current else _FADED)
        title = 'Error over its stated size'
        self._write(painter, QRectF(8, 0, width, line), title, 0.65 * line, _LEFT, bold=True)
        left, span, top, bottom = 0.15 * width, 0.5 * width, 2 * line, height - line

        def x(scale: float) -> float:
            return left + span * board.place_of_scale(scale)

        def label(scale: float, y: float, text: str) -> None:
            self._write(painter, QRectF(x(scale) - span / 4, y, span / 2, line), text, 0.55 * line)

        painter.fillRect(QRectF(left, top, span, bottom - top), self.palette().base())
        row = (bottom - top) / max(len(display.scales), 3)
        size = min(0.7 * row, 0.7 * line)
        for index, scale in enumerate(display.scales):
            y = top + index * row
            self._write(painter, QRectF(0, y, left - 8, row), scale.axis, size, _RIGHT)
            bar = QRectF(x(scale.low) - 2, y + row / 4, x(scale.high) - x(scale.low) + 4, row / 2)
            painter.fillRect(bar, QColor(scale.colour(display.margin)))
            painter.fillRect(QRectF(x(scale.estimate) - 2, y + row / 8, 4, 0.75 * row), self._ink)
            box = QRectF(left + span + 10, y, width - left - span - 10, row)
            self._write(painter, box, scale.text, size, _LEFT)
        for scale_at, pen in ((1, QPen(self._ink, 1.5)), (display.margin, _limit_pen())):
            painter.setPen(pen)
            painter.drawLine(QPointF(x(scale_at), top), QPointF(x(scale_at), bottom))
        label(display.margin, line, f'margin {display.margin:g}')
        for tick in (0.5, 1, 2, 4):
            label(tick, bottom, f'{tick:g}')


class Evidence(_Painted):
    """The last minutes of evidence, under the threshold of the alarm."""

    def _paint(self, painter: QPainter, width: float, height: float) -> None:
        display, line = self._display, height / 9
        if display is None or not 0 < display.threshold < math.inf:
            return
        painter.setOpacity(1 if display.is_current else _FADED)
        title = 'Evidence' + (f': {display.evidence[-1][1]:.1f}' if display.evidence else '')
        self._write(painter, QRectF(8, 0, width, line), title, 0.65 * line, _LEFT, bold=True)
        plot = QRectF(8, 2 * line, width - 16, 6 * line)
        painter.fillRect(plot, self.palette().base())
        minutes = max(math.ceil(-display.evidence[0][0] / 60), 1) if display.evidence else 1

        def point(when: float, log_e: float) -> QPointF:
            up = board.height_of_evidence(log_e, display.threshold)
            x = plot.right() + plot.width() * when / (60 * minutes)
            return QPointF(x, plot.bottom() - plot.height() * up)

        for level, pen, text in (
            (0, QPen(self._ink, 1), '0'),
            (display.threshold, _limit_pen(), f'alarm at {display.threshold:.1f}'),
        ):
            start = point(-60 * minutes, level)
            painter.setPen(pen)
            painter.drawLine(start, point(0, level))
            box = QRectF(start.x() + 4, start.y() - line, plot.width(), line)
            self._write(painter, box, text, 0.55 * line, _LEFT)
        painter.setPen(QPen(QColor('#0072b2'), max(line / 8, 2)))
        painter.drawPolyline(QPolygonF([point(*each) for each in display.evidence]))
        below = QRectF(plot.left(), plot.bottom(), plot.width(), line)
        self._write(painter, below, f'{minutes} min ago', 0.55 * line, _LEFT)
        self._write(painter, below, 'now', 0.55 * line, _RIGHT)


def _limit_pen() -> QPen:
    return QPen(QColor(board.RED), 2.5, Qt.PenStyle.DashLine)
