"""A paper's claim, our measurement of it, and the verdict that follows."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from cases import interval


class Claim(NamedTuple):
    """A claim that an effect is above zero and, if a size is claimed, that large."""

    text: str
    #: Each person's effect: a difference, or the logarithm of a ratio.
    effects: pd.Series
    #: "×" for a ratio, else the unit of the difference.
    unit: str
    #: The least size that the paper claims, as a difference or a plain ratio.
    size: float | None = None
    #: Which reading of the method was tested, if there are several.
    reading: str = ""

    def row(self) -> dict[str, str]:
        """Give the claim, our mean with its confidence interval, and the verdict."""
        bounds = self.effects.mean() + interval(self.effects) * np.array([0, -1, 1])
        ratio = self.unit == "×"
        # An effect too small to show in the table counts as none.
        mean, low, high = np.round(np.exp(bounds) if ratio else bounds, 2)
        no_effect = 1 if ratio else 0
        if low > no_effect:
            reached = self.size is None or mean >= self.size
            verdict = "Reproduced" if reached else "Not reproduced: smaller"
        elif high < no_effect:
            verdict = "Not reproduced: the opposite"
        else:
            verdict = "Not reproduced: no clear effect"
        result = f"{mean:z.2f} {self.unit} ({low:z.2f} to {high:z.2f})"
        return {"Claim": self.text, "Here": result, "Verdict": verdict}


def tabulate_claims(claims: list[Claim]) -> pd.DataFrame:
    """Give a row per claim, and a column per reading if there are several."""
    table = pd.DataFrame([claim.row() for claim in claims])
    if not claims[0].reading:
        return table
    table["reading"] = [claim.reading for claim in claims]
    table["cell"] = table["Verdict"] + ", " + table["Here"]
    wide = table.pivot_table("cell", "Claim", "reading", "first", sort=False)
    return wide.reset_index()


def per_person(trials: pd.DataFrame, measure: str, log: bool = False) -> pd.DataFrame:
    """Average a measure, or its logarithm: a row per person, a column per method."""
    values = np.log(trials[measure]) if log else trials[measure]
    return values.groupby([trials["person"], trials["method"]]).mean().unstack()


def tabulate(trials: pd.DataFrame, measure: str, how: str = "mean") -> pd.DataFrame:
    """Summarise a measure with a row per method and a column per condition."""
    return trials.pivot_table(measure, "method", "condition", how, sort=False)
