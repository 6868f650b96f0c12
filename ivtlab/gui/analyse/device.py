"""What is known about the diode, with the keys of a plan's [sample] table."""

from dataclasses import asdict, replace
from typing import Any

import tomlkit
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QWidget

from ivtlab.core.changes import MATERIAL_FIELDS
from ivtlab.core.device import Device
from ivtlab.core.errors import InputError
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.forms import TableForm
from ivtlab.gui.tasks.corrections import edit_run
from ivtlab.gui.widgets import STRETCH, button, column, label, row, scrolled, tip
from ivtlab.pipeline.corrections.editing import Edit
from ivtlab.procedures.plan import parse_plan
from ivtlab.procedures.plans.key_types import InvalidPlan
from ivtlab.procedures.plans.keys import PlannedSample
from ivtlab.storage.records import RunRecord

_UNITS = {
    "area_cm2": ("area", "cm2", 1),
    "doping_cm3": ("doping", "cm-3", 1),
    "band_gap": ("band_gap", "eV", 1),
    "layer_thickness_nm": ("layer_thickness", "nm", 1),
    "temperature_uncertainty": ("temperature_uncertainty", "K", 1),
    "area_uncertainty": ("area_uncertainty", "%", 100),
    "richardson_uncertainty": ("richardson_uncertainty", "%", 100),
}
_USUAL = ("area", "diameter", "material", "doping", "richardson", "junction")
_UNCERTAINTIES = ("temperature_uncertainty", "area_uncertainty")
_OTHER_SIZE = {"area": "diameter", "diameter": "area"}


class SampleForm(TableForm):
    def __init__(self, name: str, device: Device, also: tuple[str, ...] = ()) -> None:
        """The keys in `also` are shown at once, beside the usual ones."""
        super().__init__(PlannedSample, _USUAL + also)
        values: dict[str, Any] = {"name": name}
        for key, value in asdict(device).items():
            if key in _UNITS and value is not None:
                title, unit, factor = _UNITS[key]
                values[title] = f"{factor * value:.6g} {unit}"
            elif value is not None:
                values[key] = value
        # The material's own A* must follow a change of material.
        if device.richardson == replace(device, richardson=None).richardson:
            values.pop("richardson", None)
        if not device.junction_stated:
            del values["junction"]
        self.show_values(values)
        self.edited.connect(self._keep_one_size)

    def sample(self) -> PlannedSample | None:
        """What the form says; None, with the reasons shown, if it cannot be used."""
        values, problems = self.values(), {}
        try:
            # Read as part of a plan, the keys get the same explanations as in the plan's form.
            parse_plan(tomlkit.dumps({"sample": values}))
        except InvalidPlan as error:
            problems = {key: error.problems.get(f"sample.{key}", "") for key in self.fields}
        if "name" not in values:
            problems["name"] = "Give the sample a name."
        self.show_problems({key: text for key, text in problems.items() if text})
        if any(problems.values()):
            return None
        try:
            sample = PlannedSample.model_validate(values)
            sample.device()
        except (InputError, OverflowError):
            self.show_problems({"diameter": "No contact has this size."})
            return None
        return sample

    def _keep_one_size(self, name: str) -> None:
        if name in _OTHER_SIZE and self.fields[name].value():
            self.fields[_OTHER_SIZE[name]].show(None)


class DeviceDialog(QDialog):
    """Stores what is changed in it at once, as corrections of the run."""

    def __init__(self, parent: QWidget, workspace: Workspace, run: RunRecord) -> None:
        super().__init__(parent)
        self.setWindowTitle("Diode")
        self._workspace = workspace
        self.form = SampleForm(run.sample, workspace.settings.device, _UNCERTAINTIES)
        self._shown = self.form.sample()
        self.more = self.form.more_button()
        self.note = QLineEdit(run.note, placeholderText="shown in the report")
        self.hide_run = QCheckBox("Hide this run")
        self.hide_run.setToolTip(tip("A hidden run keeps its data, but is not listed or compared."))
        self.hide_run.setChecked(run.hidden)
        self.problem = label(role="problem", wrap=True)
        self.use = button("Save", self._save, role="primary")
        self.use.setDefault(True)
        self.form.edited.connect(lambda: self.use.setEnabled(self.form.sample() is not None))
        about = label(
            "A barrier height needs the area or the diameter, and the material or the Richardson "
            "constant. What you change is kept with the run, and can be undone under History.",
            *("hint", True),
        )
        notes = QFormLayout()
        notes.addRow("Note", self.note)
        keys = scrolled(self.form)
        answers = row(self.hide_run, STRETCH, button("Cancel", self.reject), self.use)
        parts = about, keys, row(STRETCH, self.more), notes, self.problem, answers
        self.setLayout(column(*parts, grow=keys, margin=12))
        self.resize(460, 470)

    def _save(self) -> None:
        if not (sample := self.form.sample()):
            return
        # Only what was changed is stored, since the form shows the rest rounded.
        new, old = asdict(sample.device()), asdict(self._shown.device()) if self._shown else {}
        changed = {name for name, value in new.items() if value != old.get(name)}
        changed.update(MATERIAL_FIELDS if "material" in changed else ())
        changed.update(["junction_stated"] if "junction" in changed else ())
        device = {name: new[name] for name in changed}
        edit = Edit(sample.name, self.note.text().strip(), self.hide_run.isChecked(), device)
        self._workspace.draft.correct(edit_run, edit, self.accept, self.problem.setText)
