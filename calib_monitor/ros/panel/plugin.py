"""The plugin that rqt loads. Its one argument is the monitor to show."""

import time
from typing import Any

from python_qt_binding.QtCore import QTimer
from python_qt_binding.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)
from rqt_gui_py.plugin import Plugin

from calib_monitor.ros.panel.link import Link
from calib_monitor.ros.panel.widgets import Banner, Evidence, ScaleBars, Text

_REFRESH = 200  # ms


class Panel(Plugin):
    def __init__(self, context: Any) -> None:
        super().__init__(context)
        self.setObjectName('CalibrationPanel')
        self._link = Link(context.node)
        arguments = context.argv()
        self._window = _Window(self._link, '/' + arguments[0].strip('/') if arguments else '')
        context.add_widget(self._window)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._window.refresh)
        self._timer.start(_REFRESH)

    def shutdown_plugin(self) -> None:
        self._timer.stop()
        self._link.close()


class _Window(QWidget):
    def __init__(self, link: Link, monitor: str) -> None:
        super().__init__()
        self.setObjectName('CalibrationPanelWindow')
        self.setWindowTitle('Localizer calibration')
        self.setMinimumSize(720, 520)  # or rqt opens too small to read the figures
        self._link = link
        self._choice = QComboBox()
        if monitor:
            self._choice.addItem(monitor, monitor)
        self._reset, self._save = QPushButton('Reset'), QPushButton('Save report')
        self._reset.clicked.connect(lambda: self._confirm_reset())
        self._save.clicked.connect(lambda: link.call(self._monitor, 'save'))
        self._banner, self._scales, self._evidence = Banner(), ScaleBars(), Evidence()
        self._sentence, self._answer = Text(lines=2.5), Text(lines=2)

        figures, controls, rows = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        figures.addWidget(self._scales, 3)
        figures.addWidget(self._evidence, 2)
        controls.addWidget(self._choice, 1)
        for button in (self._save, self._reset):
            button.setMinimumSize(140, 36)
            controls.addWidget(button)
        rows.addWidget(self._banner, 6)
        rows.addWidget(self._sentence, 5)
        rows.addLayout(figures, 11)
        rows.addWidget(self._answer, 2)
        rows.addLayout(controls)
        self.refresh()

    @property
    def _monitor(self) -> str:
        return str(self._choice.currentData() or '')

    def refresh(self) -> None:
        link, now = self._link, time.monotonic()
        link.update()
        for monitor in link.board.monitors:
            if self._choice.findData(monitor) < 0:
                self._choice.addItem(monitor, monitor)
            words = link.board.style(monitor, now).words
            self._choice.setItemText(self._choice.findData(monitor), f'{monitor}:  {words}')
        display = link.board.display(self._monitor, now)
        for widget in (self._banner, self._scales, self._evidence):
            widget.set_display(display)
        self._sentence.show_text(display.sentence)
        self._answer.show_text(link.answer)
        for button in (self._reset, self._save):
            button.setEnabled(display.is_alive and not link.is_busy)

    def _confirm_reset(self) -> None:
        monitor = self._monitor
        question = f'Clear the alarm and all the evidence of {monitor}?'
        if QMessageBox.question(self, 'Reset', question) == QMessageBox.StandardButton.Yes:
            self._link.call(monitor, 'reset')
