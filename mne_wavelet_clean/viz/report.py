"""A page that shows what cleaning did."""

import json
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import mne
import numpy as np

from ..results.log import CleaningLog
from ..results.verdicts import MEANINGS
from ..results.wording import count, percent
from . import figures
from .before_after import BeforeAfter
from .paragraph import methods_paragraph

_TAGS = ("wavelet-clean",)
#: The most spared events that are listed one by one. A night has thousands.
_MOST_SPARED = 200


def make_report(
    before: mne.io.BaseRaw | mne.BaseEpochs,
    after: mne.io.BaseRaw | mne.BaseEpochs,
    log: CleaningLog | None = None,
    *,
    report: mne.Report | None = None,
    title: str | None = None,
) -> mne.Report:
    """Report what cleaning changed, on one page that needs no other file.

    Parameters
    ----------
    before, after : Raw | Epochs
        The same data, before and after cleaning. Epochs are laid end to end.
    log : CleaningLog | None
        The log of the cleaning. Without it, the changes are read off the difference,
        and the kinds of artifact, spared events, skipped spans, warnings and the times
        of the verdicts are unknown.
    report : mne.Report | None
        A report to add a section to. None starts a new one.
    title : str | None
        The title of the new report, or of the section.

    Returns
    -------
    report : mne.Report
        Write it with ``report.save("report.html")``.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> from mne_wavelet_clean import clean_raw, make_report, simulate_artifacts
    >>> data = np.random.default_rng(0).normal(0, 1e-5, (1, 30 * 256))
    >>> raw = mne.io.RawArray(data, mne.create_info(["Fp1"], 256, "eeg"))
    >>> raw = simulate_artifacts(raw, "blink")
    >>> cleaned, log = clean_raw(raw, mark_bad=True, return_log=True)
    >>> make_report(raw, cleaned, log, title="Subject 1").title
    'Subject 1'
    """
    if report is not None and not isinstance(report, mne.Report):
        raise TypeError(
            f"report must be None or an mne.Report, got {type(report).__name__}. To "
            "write a file, call save on the result."
        )
    if title is not None and not isinstance(title, str):
        raise TypeError(f"title must be None or a string, got {title!r}.")
    pair = BeforeAfter(before, after, log)
    # A file name can hold bytes that are no text, which would make saving fail.
    title = (title or "Artifact cleaning").encode(errors="replace").decode()
    parts: list[tuple[str, Any, str]] = []
    if pair.usable_shares():
        parts.append(("Usable time", _usable(pair), ""))
    caption = "The share of each moment that was changed, and below it the verdicts."
    parts += [
        ("Summary", _summary(pair), ""),
        ("Channels", _channels(pair), ""),
        ("When", figures.overview(pair), caption),
    ]
    if repairs := figures.largest_repairs(pair):
        if _has_kinds(pair):
            parts.append(("Kinds of artifact", _kinds(pair), ""))
        caption = "Where most was removed, each time on the channel hit hardest."
        parts.append(("Largest repairs", figures.close_ups(pair, repairs), caption))
    if any(effect.log.spared for effect in pair.effects):
        parts.append(("Kept as brain activity", _spared(pair), ""))
    if any(effect.log.heartbeat for effect in pair.effects):
        caption = "The average beat, on the channels where it was largest."
        parts.append(("Heartbeat", figures.average_beats(pair.effects), caption))
    caption = "Spectra of the whole recording. The most changed channels come first."
    parts += [
        ("Spectra", figures.spectra(pair), caption),
        ("Methods", _methods(pair), ""),
    ]

    place = {"tags": _TAGS, "section": None if report is None else title}
    with mne.use_log_level("warning"), warnings.catch_warnings():
        # The tables spell out any name that the figures' font cannot.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does")
        report = mne.Report(title=title) if report is None else report
        for name, content, caption in parts:
            if isinstance(content, str):
                report.add_html(content, name, **place)
            else:
                report.add_figure(
                    content, name, caption=caption, image_format="png", **place
                )
    return report


def _tag(name: str, text: object, classes: str = "") -> str:
    """Wrap text in an element. All text on the page passes through here."""
    attribute = f' class="{classes}"' if classes else ""
    safe = escape(str(text)).encode(errors="replace").decode()
    return f"<{name}{attribute}>{safe}</{name}>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(_tag("th", cell, "sticky-top bg-white z-1") for cell in header)
    body = "".join(
        "<tr>" + "".join(_tag("td", cell, "text-break") for cell in row) + "</tr>"
        for row in rows
    )
    return (
        '<div style="max-height: 32em; overflow: auto; isolation: isolate">'
        f'<table class="table table-sm table-hover"><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def _table_with_notes(columns: dict[str, list[str]], notes: list[str]) -> str:
    table = _table(list(columns), zip(*columns.values(), strict=True))
    return table + "".join(_tag("p", note, "small text-muted mb-0") for note in notes)


def _usable(pair: BeforeAfter) -> str:
    shares = pair.usable_shares()
    names = sorted(shares, key=shares.__getitem__)
    columns = {"Channel": names, "Usable": [percent(shares[name]) for name in names]}
    notes = ["The worst channel comes first."]
    if pair.log and set(names) <= set(pair.log.channels):
        table = pair.log.to_data_frame().set_index("channel").loc[names]
        for verdict, meaning in MEANINGS.items():
            heading = verdict.replace("_", " ").capitalize()
            columns[heading] = [
                percent(x) if x else "" for x in table[f"share_{verdict}"]
            ]
            notes.append(f"{heading}: {meaning}")
        columns["Mean reliability of repairs"] = [
            "" if np.isnan(x) else f"{x:.2f}" for x in table["reliability"]
        ]
        notes.append(
            "Reliability: The expected r² between a repair and the EEG under it."
        )
    if pair.n_dropped:
        notes.append(
            f"{pair.n_dropped} dropped epoch(s) are shown as they were before."
        )
    return _table_with_notes(columns, notes)


def _summary(pair: BeforeAfter) -> str:
    logs = [effect.log for effect in pair.effects]
    share = np.mean([log.seconds_changed for log in logs]) / pair.duration
    timeline, worst = pair.timeline, pair.ranked()[0]
    length = f"{pair.duration:,.1f} s"
    if not pair.is_raw:
        length = f"{len(timeline.starts)} × {timeline.length / pair.sfreq:.3g} s epochs"
    methods = ", then ".join(record["method"] for record in pair.records)
    facts = {
        "Method": methods or (pair.log.method if pair.log else "unknown"),
        "Data": f"{length} at {pair.sfreq:g} Hz",
        "Channels changed": f"{sum(len(log.spans) > 0 for log in logs)} of {len(logs)}",
        "Spans changed": f"{sum(len(log.spans) for log in logs):,}",
        "Time changed": f"{share:.1%}, averaged over channels",
    }
    if share:
        facts["Most power removed"] = f"{worst.log.power_removed:.1%}, on {worst.name}"
    if n_spared := sum(len(log.spared) for log in logs):
        facts["Kept as brain activity"] = f"{count(n_spared, 'large event')} in all"
    html = "".join(
        _tag("dt", name, "col-3") + _tag("dd", value, "col-9")
        for name, value in facts.items()
    )
    html = f'<dl class="row">{html}</dl>'
    alerts = [(text, "warning") for text in (pair.log.warnings if pair.log else [])]
    alerts += [(text, "info") for text in (pair.log.notes if pair.log else [])]
    if hint := pair.heartbeat_hint():
        alerts.append((hint, "info"))
    if not all(record["complete"] for record in pair.records):
        text = "Cleaning was interrupted: some channels are untreated."
        alerts.append((text, "danger"))
    if not pair.log:
        text = (
            "This report was made without the log. It shows the difference between the "
            "two recordings, but no kinds of artifact, skipped spans or warnings."
        )
        alerts.append((text, "info"))
    return html + "".join(_tag("p", text, f"alert alert-{how}") for text, how in alerts)


def _tally(labels: Iterable[str]) -> str:
    return "; ".join(f"{label} ({n})" for label, n in Counter(labels).most_common())


def _has_kinds(pair: BeforeAfter) -> bool:
    return any(set(effect.log.kinds) - {"artifact"} for effect in pair.effects)


def _channels(pair: BeforeAfter) -> str:
    logs = {effect.name: effect.log for effect in pair.ranked()}
    has_kinds = _has_kinds(pair)
    columns = {
        "Channel": list(logs),
        "Power removed": [f"{log.power_removed:.1%}" for log in logs.values()],
        "Time changed": [
            f"{log.seconds_changed:.1f} s ({log.seconds_changed / pair.duration:.1%})"
            for log in logs.values()
        ],
        "Spans": [str(len(log.spans)) for log in logs.values()],
        "Kinds": [_tally(log.kinds) for log in logs.values() if has_kinds],
        "Kept as brain": [
            _tally(item[2] for item in log.spared) for log in logs.values()
        ],
        "Skipped": [_tally(note[2] for note in log.skipped) for log in logs.values()],
        "Remarks": [_tally(note[2] for note in log.remarks) for log in logs.values()],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    text = "Power removed is a share of the power removed plus the power left."
    return _table_with_notes(columns, [text])


def _kinds(pair: BeforeAfter) -> str:
    found: dict[str, list[tuple[str, float]]] = {}
    for effect in pair.effects:
        for kind, (start, stop) in zip(effect.log.kinds, effect.log.spans, strict=True):
            found.setdefault(kind, []).append((effect.name, stop - start))
    rows = []
    for kind, spans in sorted(found.items(), key=lambda item: -len(item[1])):
        names, seconds = zip(*spans, strict=True)
        rows.append((kind, len(spans), len(set(names)), f"{np.median(seconds):.2f} s"))
    return _table(("Kind", "Spans", "Channels", "Median length"), rows)


def _spared(pair: BeforeAfter) -> str:
    events = [(*item, e.name) for e in pair.effects for item in e.log.spared]
    text = (
        "The detector took these large events for brain activity. Check that they are."
    )
    if len(events) > _MOST_SPARED:
        text += (
            f" Of {len(events):,}, these are the {_MOST_SPARED} that it was least sure "
            'of; log.to_data_frame("span") has them all.'
        )
        events = sorted(events, key=lambda event: event[3])[:_MOST_SPARED]
    rows = [
        (name, f"{start:.2f} s", f"{stop - start:.2f} s", kind, f"{confidence:.0%}")
        for start, stop, kind, confidence, name in sorted(events)
    ]
    header = ("Channel", "Onset", "Length", "Kind", "Confidence")
    return _tag("p", text) + _table(header, rows)


def _methods(pair: BeforeAfter) -> str:
    if not pair.records:
        return _tag(
            "p",
            "The cleaned data holds no record of this cleaning, so it cannot be "
            "described. clean_raw and clean_epochs leave one, and FIF files keep it.",
        )
    # Without a log, the data may have been cropped since the record was made.
    duration = pair.log.duration if pair.log else None
    text, references = methods_paragraph(pair.records, duration)
    numbered = [f"[{k}] {reference}" for k, reference in enumerate(references, 1)]
    # The spans are for replay to read, and can run to many pages.
    records = [{k: v for k, v in r.items() if k != "spans"} for r in pair.records]
    provenance = json.dumps(records, indent=2, ensure_ascii=False)
    return (
        "".join(_tag("p", paragraph) for paragraph in (text, *numbered))
        + f"<details><summary>Provenance</summary>{_tag('pre', provenance)}</details>"
    )
