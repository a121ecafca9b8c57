"""Writing a benchmark's figures where the manual reads them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

FOLDER = Path(__file__).resolve().parents[1] / "doc" / "tables"


def publish(name: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Print a table and store it as ``doc/tables/NAME.csv``."""
    table = pd.DataFrame(list(rows), columns=list(columns))
    print(table.to_string(index=False), end="\n\n", flush=True)
    table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")
