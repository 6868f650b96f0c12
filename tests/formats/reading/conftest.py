import math

import numpy as np
import openpyxl
import pytest

from ivtlab.formats.reading.files import ReadOptions, read_file


class Diode:
    """A short sweep, and ways to write it down and to recognise it again."""

    voltage = tuple(round(-0.2 + 0.05 * step, 2) for step in range(19))
    current = tuple(float(f"{1e-9 * math.expm1(v / 0.045):.4e}") for v in voltage)

    def rows(self, form="{v},{i}"):
        return "".join(
            form.format(
                n=n, v=v, i=i, mv=round(v * 1e3), ma=i * 1e3, ua=i * 1e6, neg=-i, twice=2 * i
            )
            + "\n"
            for n, (v, i) in enumerate(zip(self.voltage, self.current, strict=True), 1)
        )

    def check(self, curve, scale=1):
        np.testing.assert_allclose(curve.voltage, self.voltage, rtol=1e-12)
        np.testing.assert_allclose(curve.current, scale * np.array(self.current), rtol=1e-12)


@pytest.fixture(scope="session")
def diode():
    return Diode()


@pytest.fixture
def load(tmp_path):
    """Write text, bytes or a dictionary of sheets to a file, and read it."""

    def write_and_read(content, name="iv.txt", **options):
        path = tmp_path / name
        path.unlink(missing_ok=True)  # ext4 writes an overwritten file to the disk at once.
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, ReadOptions(**options))

    return write_and_read


class Junction:
    """A C–V sweep with a leak, and what a meter would show of it, by complex arithmetic."""

    voltage = np.round(np.linspace(0, -5, 11), 2)

    def admittance(self, frequency=1e6, kelvin=300):
        farads = 1e-10 / np.sqrt(1 - self.voltage / (1.0 - kelvin / 1000))
        return 4e-5 * (frequency / 1e6) ** 0.8 + 2j * np.pi * frequency * farads

    def rows(self, form="{v},{cp}", frequency=1e6, kelvin=300):
        omega, lines = 2 * math.pi * frequency, []
        admittances = self.admittance(frequency, kelvin).tolist()
        for n, (v, y) in enumerate(zip(self.voltage.tolist(), admittances, strict=True), 1):
            z, cp = 1 / y, y.imag / omega
            names = {"n": n, "v": v, "f": frequency, "t": kelvin, "i": -1e-9 * (1 - v) ** 0.5}
            names |= {"cp": cp, "pf": cp * 1e12, "g": y.real, "b": y.imag, "d": y.real / y.imag}
            names |= {"cs": -1 / (omega * z.imag), "rs": z.real, "x": z.imag, "z": abs(z)}
            names |= {"rad": math.atan2(z.imag, z.real), "w": omega}
            lines.append(eval(f"f{form!r}", names) + "\n")
        return "".join(lines)

    def check(self, sweep, frequency=1e6, kelvin=300, loss=True, scale=1):
        y = self.admittance(frequency, kelvin)
        np.testing.assert_allclose(sweep.voltage, self.voltage, atol=1e-9)
        farads = scale * y.imag / (2 * np.pi * frequency)
        np.testing.assert_allclose(sweep.capacitance, farads, rtol=1e-6)
        if loss:
            np.testing.assert_allclose(sweep.dissipation, y.real / y.imag, rtol=1e-6)
        else:
            assert sweep.dissipation is None


@pytest.fixture(scope="session")
def junction():
    return Junction()
