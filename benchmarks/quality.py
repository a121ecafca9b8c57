"""Score every method on real EEG with real artifacts; write doc/tables/quality.csv.

python benchmarks/quality.py             # all methods and peers
python benchmarks/quality.py wiener wqn  # only these; the other rows stay
"""

import argparse
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import cases
import mne
import pandas as pd
import peers
from joblib import Parallel, delayed

from mne_wavelet_clean.methods._shared.table import METHODS, method_class

TABLE = Path(__file__).resolve().parents[1] / "doc" / "tables" / "quality.csv"
NUMBER = "{:z.2f}".format
PEERS: dict[str, dict[str, cases.Cleaner]] = {
    "atar": {
        "spkit ATAR": peers.atar,
        "spkit ATAR, tuned": partial(peers.atar, beta=0.5, winsize=256),
    },
    "ssa": {"mne-denoise SSA": peers.ssa},
    "band-pass": {"band-pass 1-30 Hz": peers.filtered},
}
NAMES = [*METHODS, *PEERS]


class Entry(NamedTuple):
    """One contestant."""

    method: str
    #: "default", "published", or a peer's label.
    recipe: str
    clean: cases.Cleaner
    channels: int = 1
    per_person: int = 3


def entries(name: str) -> list[Entry]:
    """List the ways in which a method or a peer is run."""
    if name in PEERS:
        return [Entry(name, label, clean) for label, clean in PEERS[name].items()]
    default = Entry(name, "default", cases.cleaner(name))
    published = Entry(name, "published", cases.cleaner(name, paper=True))
    if name == "wiener":  # it has no paper, and is the yardstick on 19 channels
        return [default, default._replace(channels=19, per_person=1)]
    if name == "subar":  # 1,000 surrogates on every case would take over half an hour
        lighter = cases.cleaner(name, paper=True, n_surrogates=100, pool=False)
        return [default, published._replace(clean=lighter, per_person=1)]
    if method_class(name).min_channels > 1:
        return [e._replace(channels=19, per_person=1) for e in (default, published)]
    return [default, published]


def measure(entry: Entry) -> list[dict[str, Any]]:
    """Give an entry's rows: means over people, each with its confidence interval."""
    material = cases.make_cases(entry.per_person, all_channels=entry.channels > 1)
    rows = []
    for mode in ("blind",) if entry.method in PEERS else ("blind", "guided"):
        with mne.use_log_level("error"):
            scores = cases.score(entry.clean, material, mode == "guided")
        row = {"method": entry.method, "recipe": entry.recipe, "mode": mode}
        row |= {"channels": entry.channels, "cases": len(scores)}
        for column, values in cases.by_person(scores).items():
            row |= {column: values.mean(), f"{column}_ci": cases.interval(values)}
        rows.append(row)
    return rows


def update(path: Path, new: pd.DataFrame) -> None:
    """Replace the rows of the methods in ``new``, and keep the others."""
    if path.exists():
        old = pd.read_csv(path)
        new = pd.concat([old[~old["method"].isin(new["method"])], new])
    new = new.sort_values("method", key=lambda s: s.map(NAMES.index), kind="stable")
    path.parent.mkdir(exist_ok=True)
    new.to_csv(path, index=False, float_format=NUMBER, lineterminator="\n")


def main() -> None:
    """Run what the command line names."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("methods", nargs="*", help=f"any of {', '.join(NAMES)}")
    parser.add_argument("--n-jobs", type=int, default=2)
    args = parser.parse_args()
    if unknown := set(args.methods) - set(NAMES):
        parser.error(f"unknown: {', '.join(unknown)}. Use any of {', '.join(NAMES)}.")
    names = [name for name in NAMES if name in args.methods or not args.methods]
    names.sort(key=lambda name: name not in ("atar", "subar"))  # the slowest first
    work = (delayed(_measure_all)(name) for name in names)
    for rows in Parallel(args.n_jobs, return_as="generator_unordered")(work):
        update(TABLE, rows)
        shown = [column for column in rows if not column.endswith("_ci")]
        print(rows[shown].round(1).to_string(index=False), end="\n\n", flush=True)


def _measure_all(name: str) -> pd.DataFrame:
    return pd.DataFrame([row for entry in entries(name) for row in measure(entry)])


if __name__ == "__main__":
    main()
