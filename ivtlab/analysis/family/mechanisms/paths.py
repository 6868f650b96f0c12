"""The paths that a diode's current can take, in words."""

MAIN = "main"
"""The name of the path whose barrier or gap is reported."""

_SIDE_PATHS = {
    "patches": "low-barrier patches",
    "second_barrier": "a second, lower barrier",
    "third_barrier": "a third barrier",
    "fourth_barrier": "a fourth barrier",
    "leakage": "recombination or edge leakage",
    "tunnelling": "tunnelling through defects",
    "shunt": "a shunt",
    "saturation": "the saturation current",
}


def path_words(name: str) -> str:
    """A noun phrase for a path, by its name in `shares`."""
    return "the main path" if name == MAIN else _SIDE_PATHS.get(name, name.replace("_", " "))
