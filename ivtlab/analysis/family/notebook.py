"""What lets a result be read at a prompt or in a notebook."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ivtlab.analysis.curve.result import Parameter
from ivtlab.core.formatting import quantity
from ivtlab.core.markup import html_of


class ParametersAsAttributes:
    """Gives ``result.parameters["sigma"]`` as ``result.sigma``."""

    if not TYPE_CHECKING:  # or a misspelt field would pass the type check

        def __getattr__(self, name: str) -> Parameter:
            # Through `vars`, because pickle asks for attributes before any are set.
            parameters = vars(self).get("parameters", {})
            if name not in parameters:
                known = ", ".join(parameters) or "none"
                raise AttributeError(f"There is no {name!r} here. The parameters are: {known}.")
            return parameters[name]


def html_table(caption: str, parameters: Mapping[str, Parameter]) -> str:
    return html_of(caption, rows=[(name, quantity(item)) for name, item in parameters.items()])
