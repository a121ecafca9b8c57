"""Declaring a method's parameters, each with its default and its rule."""

from dataclasses import field
from typing import Any

import pywt

from ...checks import Number, Rule, refusal


class _Wavelet:
    def __str__(self) -> str:
        return "an orthogonal wavelet of PyWavelets, such as 'db4' or 'sym5'"

    def check(self, name: str, value: Any) -> Any:
        known = isinstance(value, str) and value in pywt.wavelist(kind="discrete")
        if not known or not pywt.Wavelet(value).orthogonal:
            raise ValueError(refusal(name, self, value))
        return str(value)


class _Recording:
    def __str__(self) -> str:
        return "a Raw, Epochs or array of clean data"

    def check(self, name: str, value: Any) -> Any:
        return value  # whoever holds the data checks it against the channels


WAVELET: Rule = _Wavelet()
#: The rule of ``reference=``. The engine hands it to the method as
#: ``trace.reference``; a method never reads the parameter itself.
RECORDING: Rule = _Recording()
LEVEL = Number(1, 16, whole=True)
WINDOW = Number(0.5, 120, "seconds")


def param(default: Any, rule: Rule, **published: Any) -> Any:
    """Declare a parameter of a method.

    Parameters
    ----------
    default : object
        The value if none is given. None leaves it to ``Method.resolve``.
    rule : Rule
        What a given value must satisfy.
    **published
        ``paper=value`` gives another default for ``paper=True``. The field is then
        None until the method is resolved.

    Returns
    -------
    field : dataclasses.Field
        The field for the method's dataclass.
    """
    metadata = {"rule": rule, "default": default, **published}
    return field(default=None if published else default, metadata=metadata)
