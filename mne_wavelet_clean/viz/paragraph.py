"""The methods paragraph of a paper, from provenance."""

import json
from typing import Any

from ..methods._shared.table import METHODS, method_class
from ..results.wording import count

_MNE = (
    "Gramfort A, et al. (2013). MEG and EEG data analysis with MNE-Python. "
    "Front Neurosci 7, 267. doi:10.3389/fnins.2013.00267"
)
_WHERE = {
    "whole": "The method was applied to the whole recording.",
    "detect": "Artifacts were detected automatically on each channel, and only those "
    "spans were treated.",
    "given": "Only annotated spans were treated.",
}


def methods_paragraph(
    records: list[dict[str, Any]], duration: float | None
) -> tuple[str, list[str]]:
    """Describe the cleanings, and list the references that the text cites by number.

    ``duration`` is the length of the data at the last cleaning, if that is known.
    """
    references: list[str] = []

    def cite(citation: str) -> str:
        if citation and citation not in references:
            references.append(citation)
        return f" [{references.index(citation) + 1}]" if citation else ""

    sentences = []
    for k, record in enumerate(records):
        name, n_channels = record["method"], len(record["channels"])
        # A later version of the package may have written the record.
        known = method_class(name) if name in METHODS else None
        what = known.summary + cite(known.citation) if known else f"the method {name}"
        given = {key: v for key, v in record["params"].items() if key != "guides"}
        params = [f'method="{name}"', *_parameters(given)]
        versions, selection = record["versions"], record["selection"]
        if selection == "whole" and record["params"].get("keep"):
            selection = "detect"  # only the detector can honour keep
        sentences += [
            f"Data from {count(n_channels, 'channel')} were {'then ' if k else ''}"
            f"cleaned with {what}, using mne-wavelet-clean "
            f"{versions['mne-wavelet-clean']} ({', '.join(params)}; random seed "
            f"{record['seed']}) and MNE-Python {versions['mne']}{cite(_MNE)}.",
            _WHERE.get(selection, ""),
        ]
        if guides := record.get("guides"):
            sentences.append(f"{', '.join(guides)} served as evidence, unchanged.")
        if record.get("padding") and selection != "whole":
            sentences.append(f"Spans were widened by {record['padding']:g} s each way.")
        if "protect" in record.get("spans", {}):
            sentences.append("Spans annotated as protected were left unchanged.")
        amount = f"{record['seconds']:,.1f} s summed over channels"
        if duration and record is records[-1]:
            share = record["seconds"] / (n_channels * duration)
            amount = f"{share:.1%} of these channels' samples"
        sentences.append(f"This changed {count(record['n_spans'], 'span')} ({amount}).")
        if heartbeat := record.get("heartbeat"):
            source = "the EEG itself" if heartbeat is True else f"channel {heartbeat}"
            sentences.append(
                f"The heartbeat was subtracted first, with beats found in {source}."
            )
        if record.get("mark_bad"):
            sentences.append(_marking(record))
        if not record["complete"]:
            sentences.append("The run was interrupted before the other channels.")
    return " ".join(filter(None, sentences)), references


def _marking(record: dict[str, Any]) -> str:
    shares = record["usable_share"].values()
    text = (
        "Stretches without signal, repairs with an expected r² below "
        f"{record['min_reliability']:g}, remaining artifacts and ambiguous events were "
        f"marked as bad ({1 - sum(shares) / len(shares):.1%} of the samples)"
    )
    if channels := record["marked_channels"]:
        text += f", and so were the whole channels {', '.join(channels)}"
    return f"{text}."


def _parameters(params: dict[str, Any]) -> list[str]:
    texts = []
    for name, value in params.items():
        if isinstance(value, dict):  # a reference recording
            texts.append(f"{value['seconds']:g} s of {name} data")
        elif isinstance(value, str):
            texts.append(f'{name}="{value}"')
        elif isinstance(value, list):
            texts += [f"{name}={json.dumps(value)}"] if value else []
        elif value is not None:
            texts.append(f"{name}={value}")
    return texts
