"""The methods, one in each file."""

import sys

from ._shared import base, params, table

# Methods written against version 0.1 import these three from here.
for _module in (base, params, table):
    sys.modules[f"{__name__}.{_module.__name__.rpartition('.')[2]}"] = _module
