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
from tables import publish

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
#: ``wiener-joint`` equals ``wiener`` on one channel; multichannel.py scores it.
NAMES = [*(name for name in METHODS if name != "wiener-joint"), *PEERS]
COLUMNS = {
    key: key.capitalize().replace("40", " <40 Hz")
    for key in (*cases.LAYOUTS, "mean", "bands", "harm")
}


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


def _publish(name: str, title: str, labels: pd.Series, table: pd.DataFrame) -> None:
    shown = [key for key in COLUMNS if table[key].notna().any()]
    rows = []
    for label, (_, row) in zip(labels, table.iterrows(), strict=True):
        figures = {key: f"{row[key]:z.1f}".replace("nan", "–") for key in shown}
        for key in ("mean", "harm"):
            if pd.notna(row[key]):
                figures[key] += f" ±{row[f'{key}_ci']:.1f}"
        rows.append([label, *figures.values()])
    publish(name, [title, *map(COLUMNS.get, shown)], rows)


def publish_all(table: pd.DataFrame) -> None:
    """Write the rankings of the defaults, and the tables of ``paper=True``."""
    ranked = table[table["recipe"] != "published"].sort_values("mean", ascending=False)
    for (mode, channels), part in ranked.groupby(["mode", "channels"]):
        ours, peer = "``" + part["method"] + "``", "*" + part["recipe"] + "*"
        labels = ours.where(part["recipe"] == "default", peer)
        _publish(f"{mode}_{channels}", "Method", labels, part)
    published = table[table["recipe"] == "published"]
    for mode, part in published.groupby("mode"):
        wide = part["channels"].map({1: "", 19: ", 19 channels"})
        _publish(
            f"published_{mode}", "Method", "``" + part["method"] + "``" + wide, part
        )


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
        print(rows["method"][0], "is done", flush=True)
    publish_all(pd.read_csv(TABLE))


def _measure_all(name: str) -> pd.DataFrame:
    return pd.DataFrame([row for entry in entries(name) for row in measure(entry)])


if __name__ == "__main__":
    main()
