"""An error names the option that settles it, and each view spells that its own way."""

import ast
import pickle
import re
import shlex
from pathlib import Path

import pytest

import ivtlab
from ivtlab.cli.spelling import as_flag
from ivtlab.core.advice import Option, pieces, worded
from ivtlab.core.errors import FormatError
from ivtlab.gui.spelling import as_field

PACKAGE = Path(ivtlab.__file__).parent
SWEEP = "V,I (A)\n" + "".join(f"{step / 20},{1e-9 * 3**step}\n" for step in range(1, 13))


@pytest.mark.parametrize(
    ("option", "keyword", "flag", "field"),
    [
        (Option("sheet"), "`sheet`", "--sheet", "“sheet”"),
        (Option("area_cm2", "1mm2", 0.01), "area_cm2=0.01", "--area 1mm2", "“area” 1mm2"),
        (Option("overwrite", value=True), "overwrite=True", "--force", "“overwrite”"),
        (
            Option("current_column", "I (A)"),
            "current_column='I (A)'",
            '--current-column "I (A)"',
            "“current column” I (A)",
        ),
    ],
)
def test_each_view_spells_an_option_from_another_process(option, keyword, flag, field):
    error = pickle.loads(pickle.dumps(FormatError("a--b {0}.csv: add ", (option, "."))))
    assert str(error) == error.args[0] == f"a--b {{0}}.csv: add {keyword}."
    assert worded(error.words, as_flag) == f"a--b {{0}}.csv: add {flag}."
    assert worded(error.words, as_field) == f"a--b {{0}}.csv: add {field}."


def test_proposed_values_can_be_followed_as_keywords_and_as_flags(cli, tmp_path):
    path = tmp_path / "diode_a-25C.csv"
    path.write_text(SWEEP)
    with pytest.raises(FormatError) as refusal:
        ivtlab.read(path)
    proposed = [each for each in pieces(refusal.value.words) if isinstance(each, Option)]
    said = cli("fit", path, status=1).stderr
    assert "add --temperature 25C or --temperature=-25C." in said
    for option, kelvin in zip(proposed, (298.15, 248.15), strict=True):
        assert ivtlab.read(path, **{option.name: option.value})[0].temperature == kelvin
        assert (
            f"{kelvin} K from --temperature"
            in cli("fit", path, *shlex.split(as_flag(option))).stderr
        )


def _messages(node):
    """The texts in a module, but for docstrings."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(each.value if isinstance(each, ast.Constant) else "x" for each in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from _messages(child)


def test_no_layer_below_the_commands_writes_a_flag():
    # A command line is the same advice in every view, so it keeps its flags.
    # The remedies in a codes.py are shown only in the manual.
    command = re.compile(r"(\bivtlab [a-z]+|\bresume)( [^ .]+)? --[a-z-]+")
    found = [
        (path.name, text)
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0] != "cli" and path.name != "codes.py"
        for text in _messages(ast.parse(path.read_text(encoding="utf-8")))
        if re.search(r"(?<![\w-])--[a-z]", command.sub("", text))
    ]
    assert found == []
