"""The methods: one file for each published one, and a folder for the default."""

from .._moved import keep_old_paths

keep_old_paths(
    __name__,
    {
        "base": "methods._shared.base",
        "params": "methods._shared.params",
        "table": "methods._shared.table",
        "wiener_joint": "methods.wiener.joint",
    },
)
