"""The panel of fit settings: methods, model, fit range and parameters."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction, QMouseEvent
from PySide6.QtWidgets import QFormLayout, QMenu, QPushButton, QWidget

from ivtlab.analysis.curve.methods import METHODS
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.model.models import MODELS
from ivtlab.core.errors import InputError
from ivtlab.core.units import counted
from ivtlab.gui.analyse.method_titles import method_groups
from ivtlab.gui.analyse.parameters import ParameterEditor
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.entries import RangeEntry
from ivtlab.gui.tasks import refit
from ivtlab.gui.widgets import STRETCH, Choice, button, column, label, row

_SHARING = {True: "the same currents", False: "the same voltages"}


class _TickMenu(QMenu):
    """Stays open while its entries are ticked."""

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        action = self.actionAt(event.position().toPoint())
        if action and action.isCheckable():
            action.trigger()
        else:
            super().mouseReleaseEvent(event)


class FitControls(QWidget):
    previewed = Signal(object)
    """The trace of the typed parameters."""
    applied = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._shown: FitOptions | None = None
        self._previewing: int | None = None
        self._span = (0.0, 0.0)
        self.method = Choice("The classical plots against temperature use its fits.")
        self.method.offer_groups(method_groups())
        self.method.activated.connect(self._choose_method)
        self.others = QPushButton()
        self.others.setMenu(self._method_menu())
        self.model = Choice(
            "single has Is, n and Rs. shunt adds Rsh, double a second diode, and lit adds Iph."
        )
        self.model.offer({"": "the method's own"} | {name: name for name in MODELS})
        self.model.activated.connect(self._choose_model)
        self.scale = Choice("The scale of current on which a numerical method compares.")
        self.scale.offer({"log": "logarithmic", "linear": "linear"})
        self.scale.activated.connect(lambda: workspace.edit_options(scale=self.scale.currentData()))

        self.range = RangeEntry()
        self.range.entered.connect(self._type_window)
        self.ends = self.range.ends
        self.unit = Choice("Give the fit range as voltages, or as currents such as 10 nA.")
        self.unit.setMinimumContentsLength(1)
        self.unit.offer({"V": "V", "A": "A"})
        self.unit.activated.connect(self._show_afresh)
        self.range_problem = label(role="problem", wrap=True)
        self.automatic = button(
            "Auto", lambda: workspace.set_window(None), "Let each method find its fit range."
        )
        self.restore = button("", lambda: workspace.leave_out_points(set()))
        self.editor = ParameterEditor()
        self.editor.typed.connect(self._preview)
        self.editor.entered.connect(self._fit)
        self.fit = button("Fit", self._fit, "Fit with these values and bounds, for every curve.")
        self.reset = button("Reset", self._reset, "Free every parameter.")
        self.remark = label(role="caution", wrap=True)
        self.sharing = Choice(
            "The same currents suit all temperatures. The same voltages rarely do."
        )
        self.sharing.offer(_SHARING, True)
        self.apply = button(
            "Apply to all temperatures",
            lambda: workspace.share_window(self.sharing.currentData(), self.applied.emit),
            "Give every curve this fit range, and see the parameters against temperature.",
        )
        self._lay_out()
        self._refuse_range("")
        workspace.edited.connect(self._show_settings)
        workspace.selected.connect(self._show_afresh)
        workspace.fitted.connect(self._show_fit)

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.setVerticalSpacing(4)
        form.addRow("Method", self.method)
        form.addRow("Compare", self.others)
        form.addRow("Model", self.model)
        form.addRow("Scale", self.scale)
        parts = (
            label("Fit", "heading"),
            form,
            label("Fit range of this curve", "heading"),
            row(self.range, self.unit, self.automatic, grow=self.range),
            self.apply,
            row(label("keeping"), self.sharing, grow=self.sharing),
            label("Parameters", "heading"),
            self.editor,
            row(self.fit, self.reset),
            # What comes and goes stands last, where it moves no button.
            self.range_problem,
            self.remark,
            self.restore,
            STRETCH,
        )
        self.setLayout(column(*parts))

    def _method_menu(self) -> QMenu:
        menu = _TickMenu(self)
        menu.addAction("All methods", lambda: self._compare(list(METHODS)))
        menu.addAction("None", lambda: self._compare([]))
        self.ticks: dict[str, QAction] = {}
        for heading, titles in method_groups().items():
            # All in one menu would be taller than a small screen.
            group = _TickMenu(heading, menu) if self.ticks else menu
            if group is menu:
                menu.addSeparator()
            else:
                menu.addMenu(group)
            self.ticks |= {name: group.addAction(title) for name, title in titles.items()}
        for tick in self.ticks.values():
            tick.setCheckable(True)
            tick.triggered.connect(
                lambda: self._compare([name for name in METHODS if self.ticks[name].isChecked()])
            )
        return menu

    def _compare(self, others: list[str]) -> None:
        self._workspace.edit(methods=(self._workspace.settings.methods[0], *others))

    def _choose_method(self) -> None:
        self._workspace.edit(
            methods=(self.method.currentData(), *self._workspace.settings.methods[1:])
        )

    def _choose_model(self) -> None:
        # Values for one model mean something else, or nothing, in another.
        model = self.model.currentData() or None
        self._workspace.edit_options(model=model, fixed={}, start={}, bounds={})

    def _type_window(self) -> None:
        self._refuse_range("")
        try:
            ends = self.range.take(unit := self.unit.currentData(), self._span)
            if unit == "V":
                self._workspace.set_window(FitOptions(window=ends).window)
            else:
                FitOptions(current_window=ends)
                self._workspace.set_currents(ends, self._refuse_range)
        except InputError as error:
            self._refuse_range(str(error))

    def _refuse_range(self, reason: str) -> None:
        self.range_problem.setText(reason)
        self.range_problem.setVisible(bool(reason))

    def _show_afresh(self) -> None:
        self.range.forget_typing()
        self._refuse_range("")
        self._show_fit()

    def _preview(self) -> None:
        """Draw whatever has been typed and not yet fitted."""
        workspace, options = self._workspace, self._workspace.settings.options
        try:
            typed, values = self.editor.options(), self.editor.values()
        except InputError as error:
            self._withdraw_preview(str(error))
            return
        fitted = all(getattr(options, name) == typed[name] for name in typed)
        if fitted or not (workspace.curve and workspace.can_fit):
            unable = any(typed.values()) and not METHODS[workspace.method].any_model
            able = ", ".join([name for name in METHODS if METHODS[name].any_model][:3])
            advice = f"{workspace.method} cannot fix or bound a parameter. These can: {able}."
            self._withdraw_preview(advice if unable else "")
            return
        self._previewing = workspace.curve_id
        self.remark.setText("Not fitted yet: the dashed line is a preview. Press Fit.")
        workspace.workers.fits.submit(
            refit.preview,
            *(*workspace.curve, workspace.settings, self.editor.model, values),
            done=partial(self._show_preview, workspace.curve_id),
            failed=self._withdraw_preview,
            key="preview",
        )

    def _show_preview(self, curve_id: int, trace: refit.Trace) -> None:
        if curve_id == self._previewing:
            self.previewed.emit(trace)

    def _withdraw_preview(self, reason: str) -> None:
        self._previewing = None
        self.remark.setText(reason)
        self.previewed.emit(refit.NO_TRACE)

    def _fit(self) -> None:
        try:
            options = self.editor.options()
            if any(options.values()) and self.editor.model != "single":
                options["model"] = self.editor.model
            self._workspace.edit_options(**options)
        except InputError as error:
            self.remark.setText(str(error))

    def _reset(self) -> None:
        self._shown = None
        self._workspace.edit_options(fixed={}, start={}, bounds={})

    def _show_settings(self) -> None:
        settings = self._workspace.settings
        first, *others = settings.methods
        options = settings.options
        self.method.choose(first)
        self.model.choose(options.model or "")
        self.scale.choose(options.scale)
        listed = ", ".join(others) or "with none"
        self.others.setText(listed if len(listed) < 22 else f"with {len(others)} methods")
        for name, tick in self.ticks.items():
            tick.setChecked(name in settings.methods)
            tick.setEnabled(name != first)
        # Values that are typed but not yet fitted outlive a drag of the fit range.
        if options != self._shown:
            self._shown = options
            self.editor.show_options(options)
        self._show_fit()

    def _show_fit(self) -> None:
        workspace = self._workspace
        fit = workspace.view.result if workspace.view else None
        model = workspace.settings.options.model or (fit.model if fit else self.editor.model)
        if model != self.editor.model:
            self.editor.set_model(model)
        self.editor.show_fit(fit)
        own, used = workspace.window, fit.window if fit else None
        found = (used.v_min, used.v_max) if used else None
        if self.unit.currentData() == "A":
            low, high = sorted((abs(used.i_min), abs(used.i_max))) if used else (0.0, 0.0)
            found = (low, high) if used else None
            own = found if own else workspace.settings.options.current_window
        self._span = own or found or (0.0, 0.0)
        self.range.show_range(own, found)
        for widget in (self.range, self.unit, self.apply, self.editor, self.fit):
            widget.setEnabled(workspace.can_fit)
        by_hand = workspace.settings.windows or workspace.settings.options.current_window
        undoes = workspace.window is None and by_hand
        self.apply.setText("Auto at all temperatures" if undoes else "Apply to all temperatures")
        self.automatic.setEnabled(workspace.window is not None)
        self.sharing.setEnabled(workspace.window is not None)
        left_out = len(workspace.settings.excluded_points.get(workspace.curve_id, ()))
        self.restore.setText(f"Restore {counted(left_out, 'excluded point')}")
        self.restore.setVisible(left_out > 0)
        if not workspace.dragging:
            self._preview()
