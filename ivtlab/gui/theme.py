"""The style sheet, in the report's colours, which colour-blind eyes tell apart."""

import pyqtgraph as pg
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from ivtlab.core import palette

INK, MUTED, FAINT, LINE = "#1c2530", "#5d6875", "#a9b1ba", "#d5dae0"
PAPER, PANEL, SELECTED, DIMMED = "#ffffff", "#f3f5f7", "#d9eaf7", palette.GREY
BLUE, VERMILION = palette.BLUE, palette.VERMILION
ALARM, CAUTION = "#b83a00", "#8a5a00"
"""Vermilion and orange, dark enough for text."""

FIT = "#00c08a"
"""Green, light enough to show on top of dense black points."""

STATUS_COLOURS = {"ok": INK, "warning": CAUTION, "failed": ALARM}
STATUS_SIGNS = {"ok": "", "warning": "△", "failed": "✕"}

_STYLE = f"""
QPushButton {{ background: {PAPER}; border: 1px solid #bcc4cc; border-radius: 4px;
    padding: 4px 10px; }}
QPushButton:hover, QPushButton:focus {{ border-color: {BLUE}; }}
QPushButton:pressed, QPushButton:checked {{ background: {SELECTED}; border-color: {BLUE}; }}
QPushButton[role="primary"] {{ background: {BLUE}; border-color: {BLUE}; color: white;
    font-weight: bold; }}
QPushButton[role="danger"] {{ border-color: {ALARM}; color: {ALARM}; font-weight: bold; }}
QPushButton:disabled {{ background: {PANEL}; border-color: {LINE}; color: {FAINT}; }}
QToolButton[role="link"] {{ border: 0; color: {BLUE}; padding: 2px; }}
QToolButton[role="link"]:focus {{ background: {SELECTED}; }}
QToolButton[role="link"]:disabled {{ color: {FAINT}; }}
QLineEdit[invalid="true"] {{ border: 1px solid {ALARM}; border-radius: 2px; padding: 1px;
    background: #fff1e8; }}
QLabel[role="heading"] {{ font-weight: bold; padding-top: 4px; }}
QLabel[role="title"] {{ font-weight: bold; font-size: 11pt; }}
QLabel[role="hint"] {{ color: {MUTED}; }}
QLabel[role="problem"] {{ color: {ALARM}; }}
QLabel[role="caution"] {{ color: {CAUTION}; }}
QFrame[role="error"] {{ background: #fde6d8; border-top: 1px solid {VERMILION}; }}
QFrame[role="notice"] {{ background: {SELECTED}; border-top: 1px solid {BLUE}; }}
QFrame[role="warning"] {{ background: #fff4d6; border-bottom: 1px solid {palette.ORANGE}; }}
QLabel[output] {{ font-weight: bold; font-size: 11pt; border-radius: 5px; padding: 6px 10px; }}
QLabel[output="off"] {{ background: {PAPER}; color: {MUTED}; border: 2px solid {LINE}; }}
QLabel[output="on"] {{ background: {ALARM}; color: white; border: 2px solid {ALARM}; }}
QLabel[output="unknown"] {{ background: #f0e442; color: black; border: 2px dashed black; }}
QTabWidget::pane {{ border: 0; border-top: 1px solid {LINE}; }}
QTabBar::tab {{ padding: 5px 14px; color: {MUTED}; border-bottom: 3px solid transparent; }}
QTabBar::tab:selected {{ color: {INK}; border-bottom-color: {BLUE}; }}
QTabBar#pages {{ font-weight: bold; }}
QProgressBar {{ border: 0; border-radius: 3px; background: {LINE}; max-height: 6px; }}
QProgressBar::chunk {{ border-radius: 3px; background: {BLUE}; }}
QHeaderView::section {{ background: {PANEL}; color: {MUTED}; border: 0;
    border-bottom: 1px solid {LINE}; padding: 3px 6px; }}
"""


def apply_theme(application: QApplication) -> None:
    """A light theme whatever the desktop's, since the plots are drawn as for paper."""
    application.setStyle("Fusion")
    scheme, role = QPalette(QColor(PANEL), QColor(PANEL)), QPalette.ColorRole
    colours = {
        role.Base: PAPER,
        role.AlternateBase: PANEL,
        role.Highlight: SELECTED,
        role.PlaceholderText: DIMMED,
    }
    for part, colour in colours.items():
        scheme.setColor(part, QColor(colour))
    for part in (role.Text, role.WindowText, role.ButtonText, role.HighlightedText):
        scheme.setColor(part, QColor(INK))
        scheme.setColor(QPalette.ColorGroup.Disabled, part, QColor(DIMMED))
    application.setPalette(scheme)
    application.setStyleSheet(_STYLE)
    pg.setConfigOptions(background=PAPER, foreground=MUTED, antialias=True)
