"""The names of the methods."""

from dataclasses import fields, replace
from importlib import import_module
from typing import Any

from .base import Method

#: Each name's module and class. A method is imported when it is first asked for.
METHODS = {
    "wiener": "wiener.Wiener",
    "subar": "subar.SuBAR",
    "wqn": "wqn.WQN",
    "threshold": "threshold.Threshold",
    "swt-skewness": "swt_skewness.SWTSkewness",
    "swt-kurtosis": "swt_kurtosis.SWTKurtosis",
    "eemd-cca-dwt": "eemd_cca_dwt.EEMDCCADWT",
    "emd-cca": "emd_cca.EMDCCA",
    "emd-ica": "emd_ica.EMDICA",
    "wpt": "wpt.WPT",
    "wpt-emd": "wpt_emd.WPTEMD",
    "wpt-ica": "wpt_ica.WPTICA",
    "wica": "wica.WICA",
    "wiener-joint": "wiener.joint.WienerJoint",
}


def method_class(name: str) -> type[Method]:
    """Look up a method's class by its name."""
    if name not in METHODS:
        raise ValueError(f"Unknown method {name!r}. Use one of: {', '.join(METHODS)}.")
    module, class_name = METHODS[name].rsplit(".", 1)
    return getattr(import_module(f"..{module}", __package__), class_name)


def make_method(method: str | Method, params: dict[str, Any]) -> Method:
    """Build a method from its name, or from an instance, and check ``params``."""
    if not isinstance(method, str | Method):
        raise TypeError(
            f"method must be a name ({', '.join(METHODS)}) or an instance such as "
            f"SuBAR(window=2.0), got {method!r}."
        )
    if isinstance(method, str):
        method = method_class(method)()
    valid = [item.name for item in fields(method)]
    if unknown := [name for name in params if name not in valid]:
        raise TypeError(
            f"Unknown parameter {', '.join(map(repr, unknown))} for method "
            f"{method.name!r}. Its parameters are: {', '.join(valid)}."
        )
    return replace(method, **params)
