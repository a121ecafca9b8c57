"""Repeat each paper's experiment; write its results and verdicts to doc/papers.rst.

python benchmarks/papers.py         # all five
python benchmarks/papers.py chavez  # only this one
"""

import argparse
from importlib import import_module
from typing import Any

import mne
import numpy as np
import pandas as pd
from experiments.claims import tabulate_claims
from joblib import Parallel, delayed
from sources import PEOPLE
from tables import publish

PAPERS = ("chavez", "dora", "shahbakhti", "satpathy", "bono")


def run(paper: str, person: int) -> list[dict[str, Any]]:
    """Run one paper's trials on one person's EEG."""
    rng = np.random.default_rng([PAPERS.index(paper), person])
    with mne.use_log_level("error"):
        trials = import_module(f"experiments.{paper}").trials(person, rng)
        return [{"person": person, **trial} for trial in trials]


def main() -> None:
    """Run what the command line names."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("papers", nargs="*", help=f"any of {', '.join(PAPERS)}")
    parser.add_argument("--n-jobs", type=int, default=2)
    args = parser.parse_args()
    if unknown := set(args.papers) - set(PAPERS):
        parser.error(f"unknown: {', '.join(unknown)}. Use any of {', '.join(PAPERS)}.")
    for paper in args.papers or PAPERS:
        parts = Parallel(args.n_jobs)(delayed(run)(paper, person) for person in PEOPLE)
        trials = pd.DataFrame([trial for part in parts for trial in part])
        results, claims = import_module(f"experiments.{paper}").judge(trials)
        tables = {
            "results": results.rename_axis("Method").reset_index(),
            "claims": tabulate_claims(claims),
        }
        for name, table in tables.items():
            cells = table.map(lambda v: f"{v:z.2f}" if isinstance(v, float) else v)
            publish(f"{paper}_{name}", table.columns, cells.to_numpy().tolist())


if __name__ == "__main__":
    main()
