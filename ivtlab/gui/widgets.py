"""Small widgets, and ways to put them together."""

import html
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QStandardItem, QStandardItemModel, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

STRETCH = None
"""In `row` and `column`: take up the spare room here."""

SIDE_COLUMN = 320
"""The room of the buttons at either side of a page, which a banner leaves free [pixels]."""

Part = QWidget | QLayout | None


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """A label that never takes a user's text for markup."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    if wrap:
        made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


def tip(text: str) -> str:
    """A tool tip that wraps, and shows its text as it stands."""
    return f"<p>{html.escape(text)}</p>".replace("\n", "<br>") if text else ""


def button(text: str, action: Callable[[], object], hint: str = "", role: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setToolTip(tip(hint))
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


class Choice(QComboBox):
    """A drop-down list that fits its column, and that scrolling past does not change."""

    def __init__(self, hint: str = "") -> None:
        super().__init__()
        self.setToolTip(tip(hint))
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setMaxVisibleItems(30)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def offer(self, choices: dict, chosen: object = None) -> None:
        """Show these texts, by their values."""
        self.clear()
        for value, text in choices.items():
            self.addItem(text, value)
        self.choose(chosen)

    def offer_groups(self, groups: dict[str, dict]) -> None:
        """Show texts by their values, under headings that cannot be chosen."""
        self.setModel(model := QStandardItemModel(self))
        bold = self.font()
        bold.setBold(True)
        for heading, choices in groups.items():
            model.appendRow(item := QStandardItem(heading))
            item.setFlags(Qt.ItemFlag.NoItemFlags)
            item.setFont(bold)
            for value, text in choices.items():
                self.addItem(text, value)
        self.setMaxVisibleItems(self.count())
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)

    def choose(self, value: object) -> None:
        self.setCurrentIndex(max(self.findData(value), 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects by."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], grow: Part, margin: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(6)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is grow))
        else:
            layout.addWidget(part, int(part is grow))
    return layout


def row(*parts: Part, grow: Part = None, margin: int = 0) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, grow, margin)


def column(*parts: Part, grow: Part = None, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, grow, margin)


def panel(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


def scrolled(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    return area


def split(name: str, sizes: dict[QWidget, int], vertical: bool = False) -> QSplitter:
    """Panes of which the large ones share the spare room. The layout is remembered by `name`."""
    splitter = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    splitter.setObjectName(name)
    splitter.setProperty("remembered", True)
    splitter.setChildrenCollapsible(False)
    for index, (widget, size) in enumerate(sizes.items()):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, int(size >= sum(sizes.values()) / 3))
    splitter.setSizes(list(sizes.values()))
    return splitter


def ask(parent: QWidget, question: str, detail: str, answers: dict[str, Callable | None]) -> None:
    """Put a question without holding up the event loop. The last answer is the safe one."""
    box = QMessageBox(QMessageBox.Icon.Question, "ivtlab", f"{question}\n\n{detail}", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for text, action in answers.items():
        choice = box.addButton(text, QMessageBox.ButtonRole.ActionRole)
        if action:
            choice.clicked.connect(lambda _=False, action=action: action())
    box.setDefaultButton(choice)
    box.setEscapeButton(choice)
    box.open()


class Banner(QFrame):
    """A message that floats over the bottom of the window, so that it moves no button."""

    def __init__(self, over: QWidget) -> None:
        super().__init__(over)
        self._over = over
        over.installEventFilter(self)
        self.message = label(wrap=True)
        self.setLayout(row(self.message, button("Dismiss", self.hide), grow=self.message, margin=6))
        self.hide()
        self._fading = QTimer(self, singleShot=True, interval=8000)
        self._fading.timeout.connect(self.hide)

    def error(self, text: str) -> None:
        self._say(text, "error")

    def notice(self, text: str, lasting: bool = False) -> None:
        """News that goes away by itself, unless it is `lasting` or has several lines."""
        # Good news must not cover bad news that has not been read.
        if self.isHidden() or self.property("role") != "error":
            self._say(text, "notice")
            if not lasting and "\n" not in text:
                self._fading.start()

    def _say(self, text: str, role: str) -> None:
        self._fading.stop()
        self.message.setText(text)
        restyle(self, "role", role)
        self._place()
        self.show()
        self.raise_()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        room = self._over.size()
        width = max(room.width() - 2 * SIDE_COLUMN, room.width() // 2)
        height = min(self.heightForWidth(width), room.height() // 2)
        self.setGeometry((room.width() - width) // 2, room.height() - height - 6, width, height)
