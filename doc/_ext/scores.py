"""Directives that show the figures in tables/quality.csv, so each is stored once.

``.. scores:: NAME``
    One method's rows.
``.. ranking:: MODE CHANNELS``
    All rows of a mode (blind or guided) on 1 or 19 channels, the best first.
``.. best-methods::``
    The best defaults for each kind of artifact.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

KINDS = {
    "blink": "Blink",
    "eye": "Eye",
    "muscle": "Muscle",
    "muscle40": "Muscle <40 Hz",
    "motion": "Motion",
    "shift": "Shift",
}
COLUMNS = {**KINDS, "mean": "Mean", "bands": "Bands", "harm": "Harm"}
RECIPES = {"default": "default", "published": "``paper=True``"}


def _link(method: str) -> str:
    return f":ref:`{method} <method-{method}>`"


def _figures(row: pd.Series, columns: Iterable[str]) -> list[str]:
    """Format a row's figures, each with its confidence interval in small type."""
    return [
        "–"
        if pd.isna(row[column])
        else rf"{row[column]:z.1f}\ :sub:`±{row[f'{column}_ci']:.1f}`".replace("-", "−")
        for column in columns
    ]


class _Tables(SphinxDirective):
    def read(self) -> pd.DataFrame:
        path = Path(self.env.srcdir, "tables", "quality.csv")
        self.env.note_dependency(str(path))
        return pd.read_csv(path)

    def table(
        self, header: Sequence[str], rows: Sequence[Sequence[str]]
    ) -> list[nodes.Node]:
        if not rows:
            raise self.error("No such figures: run benchmarks/quality.py.")
        lines = [
            ".. list-table::",
            "   :header-rows: 1",
            "   :class: table-sm small",
            "",
        ]
        for row in (header, *rows):
            lines += [f"   {' ' if k else '*'} - {cell}" for k, cell in enumerate(row)]
        return self.parse_text_to_nodes("\n".join(lines))


def _columns(table: pd.DataFrame) -> dict[str, str]:
    return {key: title for key, title in COLUMNS.items() if table[key].notna().any()}


class Scores(_Tables):
    """One method, by default and with ``paper=True``, blind and guided."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        """Build the table."""
        table = self.read()
        table = table[table["method"] == self.arguments[0]]
        table = table[table["channels"] == table["channels"].min()]
        rows = [
            [f"{RECIPES[row['recipe']]}, {row['mode']}", *_figures(row, COLUMNS)]
            for _, row in table.iterrows()
        ]
        title = "Recipe" if (table["channels"] == 1).all() else "On 19 channels"
        return self.table([title, *COLUMNS.values()], rows)


class Ranking(_Tables):
    """All contestants in one mode, by their mean gain."""

    required_arguments = 2

    def run(self) -> list[nodes.Node]:
        """Build the table."""
        table, (mode, channels) = self.read(), self.arguments
        table = table[(table["mode"] == mode) & (table["channels"] == int(channels))]
        columns, rows = _columns(table), []
        for _, row in table.sort_values("mean", ascending=False).iterrows():
            name = _link(row["method"]) + ", ``paper=True``" * (
                row["recipe"] != "default"
            )
            name = name if row["recipe"] in RECIPES else f"*{row['recipe']}*"
            rows.append([name, *_figures(row, columns)])
        return self.table(["Method", *columns.values()], rows)


class BestMethods(_Tables):
    """For each kind, the two single-channel defaults with the highest gain."""

    def run(self) -> list[nodes.Node]:
        """Build the table."""
        table = self.read().query("recipe == 'default' and channels == 1")
        rows = []
        for kind, title in {**KINDS, "mean": "All of these"}.items():
            rows.append([title])
            for mode in ("blind", "guided"):
                best = table[table["mode"] == mode].nlargest(2, kind)
                for _, row in best.iterrows():
                    rows[-1].append(
                        f"{_link(row['method'])} {_figures(row, [kind])[0]}"
                    )
        header = ["Artifact", "Best blind", "Second", "Best guided", "Second"]
        return self.table(header, rows)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the directives."""
    app.add_directive("scores", Scores)
    app.add_directive("ranking", Ranking)
    app.add_directive("best-methods", BestMethods)
    return {"parallel_read_safe": True}
