"""One channel on its way through a block: prepared, searched, repaired and rated."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..detection.detector import Findings, detect
from ..trace import Electrode, Mapper, Note, Trace
from ..transforms import intervals as iv
from ..transforms.arrays import Floats, Intervals, Mask
from .edges import confine, spare_slow_waves
from .job import Block, Estimate, Job, RemovedBeats, Request, Source
from .prepare import join_breaks, split, standardise, survey, whole_trace
from .verdicts.assess import Assessment, assess
from .verdicts.bands import Bands
from .verdicts.loose_electrode import Spectra
from .verdicts.no_signal import exactly_flat_or_clipped

NO_DATA = "no data (a gap, NaN or inf)"
FLAT = "flat signal"
PROTECTED = "protected"
#: A remark on stretches where an artifact never lets up, so that it stays.
CONTAMINATED = "still contaminated"
ADDS_PEAK = "the repair would have added a peak"
_NOT_FINITE = "the method gave no finite result"

#: Data on each side of a block that the method sees but does not change.
CONTEXT_SECONDS = 30.0
#: The sensitivity is multiplied by this in a stream, which knows only the past of each
#: moment and would otherwise raise more false alarms.
_STREAM_SENSITIVITY = 0.8
#: A block with less clean data than this borrows some from elsewhere in the channel.
_ENOUGH_CLEAN_SECONDS = 5.0


def _nearest_clean(
    store: Source, request: Request, block: Block, sfreq: float
) -> Floats | None:
    """Read the unmarked data nearest to a block, with NaN between its parts."""
    own = iv.as_intervals([block.first, block.last])
    holes = join_breaks(request.breaks, request.spans, request.avoid, own)
    pieces, _ = split(store.n_times, holes)
    distance = np.maximum(block.first - pieces[:, 1], pieces[:, 0] - block.last)
    parts: list[Floats] = []
    wanted = round(2 * CONTEXT_SECONDS * sfreq)
    for start, stop in pieces[np.argsort(distance, kind="stable")].tolist():
        size = min(stop - start, wanted)
        start = start if start >= block.last else stop - size
        parts += [store.read(request.channel, start, start + size), np.full(1, np.nan)]
        if not (wanted := wanted - size):
            break
    return np.concatenate(parts) if parts else None


def _detect(job: Job, trace: Trace) -> Findings:
    sensitivity = job.method.detector_sensitivity
    if job.is_stream:
        sensitivity *= _STREAM_SENSITIVITY
    return detect(trace, sensitivity, job.method.keep, job.is_stream)


def _padded(job: Job, trace: Trace, findings: Findings) -> Intervals:
    spans = findings.artifacts.spans
    if not job.padding:
        return spans
    return iv.intersect(iv.widen(spans, job.padding), trace.segments)


def _find(job: Job, trace: Trace) -> Intervals:
    return _padded(job, trace, _detect(job, trace))


class Channel:
    """One channel on its way through a block. The steps follow in their order."""

    #: What the detector and the method are given, from :meth:`prepare` on.
    trace: Electrode

    def __init__(
        self,
        job: Job,
        store: Source,
        request: Request,
        block: Block,
        heartbeat: tuple[Floats, RemovedBeats] | None = None,
    ) -> None:
        self.job, self.store, self.request, self.block = job, store, request, block
        self.core, self.protected = block.core, block.local(request.protect)
        x = store.read(request.channel, block.first, block.last)
        self.result = Estimate.unchanged(x[self.core])
        if heartbeat:
            wave, self.result.beats = heartbeat
            x, self.result.heartbeat = x - wave, wave[self.core]
        self.survey = survey(x, job.sfreq, block.local(request.breaks))
        self.spans_are_given = job.selection == "given"
        #: The samples that the user has asked to repair.
        self.asked = iv.as_intervals([0, len(x)])
        #: What no transform may cross.
        self.holes, dead = self.survey.gaps, self.survey.dead
        if self.spans_are_given:
            self.asked = block.local(request.spans)
            dead = iv.subtract(dead, self.asked)  # the user knows better
        if len(dead):
            self.holes = join_breaks(self.holes, dead)
        self.result.live = iv.runs(self.survey.live[self.core]) + block.start
        self.has_signal = np.count_nonzero(self.survey.live) >= job.least_live
        self._findings: Findings | None = None
        #: The estimate over all that was read, in the trace's unit.
        self.artifact = np.zeros(len(x))
        missing = iv.merge(self.survey.gaps)
        silent = iv.union(missing, exactly_flat_or_clipped(self.survey, job.sfreq))
        self._surveyed = Assessment(missing, silent)
        if len(silent):
            self.result.assessment = self._surveyed.cut_out(self.core, block.first)
        self.skip(self.survey.gaps, NO_DATA)
        self.skip(dead if self.has_signal else self.asked, FLAT)

    def note(self, note: Note) -> None:
        """Put the part of a note that lies in the core into the result."""
        block = self.block
        start = max(block.first + note.start, block.start)
        stop = min(block.first + note.stop, block.stop)
        if start < stop:
            self.result.notes.append(note._replace(start=start, stop=stop))

    def skip(self, intervals: Intervals, reason: str) -> None:
        """Note that the asked samples within some intervals were not repaired."""
        if len(intervals):
            for start, stop in iv.intersect(intervals, self.asked).tolist():
                self.note(Note(start, stop, reason, True))

    def prepare(self, segments: Intervals) -> None:
        """Make the trace that the detector and the method are given."""
        job, n_times = self.job, len(self.survey.live)
        clean = live = self.survey.live & iv.to_mask(segments, n_times)
        if self.spans_are_given:
            avoid = iv.union(self.asked, self.block.local(self.request.avoid))
            clean = live & ~iv.to_mask(avoid, n_times)
        data, scale = standardise(self.survey.values, segments, clean)
        self.result.centred, self.result.scale = data[self.core], scale
        other, cache = self.request.reference, self.request.stream_cache
        scarce = np.count_nonzero(clean) < _ENOUGH_CLEAN_SECONDS * job.sfreq
        if other is None and self.spans_are_given and scarce:
            other = _nearest_clean(self.store, self.request, self.block, job.sfreq)
        self.trace = Electrode(
            data,
            job.sfreq,
            segments,
            iv.intersect(self.asked, segments),
            self.spans_are_given,
            live,
            clean,
            reference=None if other is None else whole_trace(other, job.sfreq, scale),
            scale=scale,
            start=self.block.first,
            seed=job.seed,
            stream_cache={} if cache is None else cache,
            find=partial(_find, job) if job.detects else None,
        )

    def detect(self) -> None:
        """Run the detector, and make its artifacts the trace's spans."""
        self._findings = findings = _detect(self.job, self.trace)
        self.result.found, self.result.spared = (
            events.touching(self.core.start, self.core.stop).shifted(self.block.first)
            for events in (findings.artifacts, findings.spared)
        )
        for start, stop in findings.contaminated.tolist():
            self.note(Note(start, stop, CONTAMINATED, False))
        self.trace = self.trace.with_spans(_padded(self.job, self.trace, findings))

    def focus(self, mapper: Mapper) -> None:
        """Drop the spans that lie in the context alone."""
        spans, core = self.trace.spans, self.core
        if self.request.is_guide:
            spans = spans[:0]
        elif self.trace.guided:
            spans = spans[(spans[:, 1] > core.start) & (spans[:, 0] < core.stop)]
        else:
            spans = iv.clip(spans, core.start, core.stop)
        self.trace = replace(self.trace, spans=spans, map=mapper)

    def accept(self, artifact: Floats) -> None:
        """Take the method's estimate, and confine it to the samples that may change."""
        # The method may be a user's own, so its estimate is checked first.
        trace, artifact = self.trace, np.ascontiguousarray(artifact, np.float64)
        if artifact.shape != trace.data.shape:
            raise ValueError(
                f"{type(self.job.method).__name__} gave an estimate of shape "
                f"{artifact.shape} for {len(trace.data)} samples. Return one value for "
                "each sample of trace.data, also outside the spans."
            )
        spans = trace.spans if trace.guided else trace.segments
        if self.job.method.pools and not self.spans_are_given:
            spans = iv.union(spans, iv.runs(artifact != 0))
            spans = iv.intersect(spans, trace.segments)
        if not np.isfinite(artifact).all():
            broken = iv.covered(spans, iv.runs(~np.isfinite(artifact))) > 0
            for start, stop in spans[broken]:
                trace.skip(start, stop, _NOT_FINITE)
        for start, stop in self.protected.tolist():
            trace.skip(start, stop, PROTECTED)
        for note in sorted(trace.notes):  # threads add them in any order
            if note.skipped:
                for start, stop in iv.clip(spans, note.start, note.stop).tolist():
                    self.note(note._replace(start=start, stop=stop))
            else:
                self.note(note)
        if skipped := [note[:2] for note in trace.notes if note.skipped]:
            spans = iv.subtract(spans, iv.merge(iv.as_intervals(skipped)))
        if self.job.detects and self.job.method.keep:
            artifact = spare_slow_waves(artifact, trace, spans)
        self.artifact = confine(artifact, trace, spans)

    def finish(self) -> None:
        """Check and rate the estimate, and make it the result."""
        bands = Bands(self.trace)
        artifact, assessment = assess(
            bands,
            self.artifact,
            self.core,
            self._surveyed,
            self._findings or partial(_detect, self.job),
            self.job.method,
            self.spans_are_given,
        )
        for start, stop in assessment.withheld.tolist():
            self.note(Note(start, stop, ADDS_PEAK, True))
        # The user has vouched for what is protected.
        uncertain = iv.subtract(assessment.uncertain, self.protected)
        assessment = replace(assessment, uncertain=uncertain)
        if not self.job.is_stream:  # a stream takes its own, of quiet channels too
            spectra = Spectra.of(
                bands, self.core.start, self.core.stop, assessment.no_signal
            )
            assessment = replace(assessment, spectra=spectra)
        self.result.artifact = artifact[self.core] * self.trace.scale
        self.result.assessment = assessment.cut_out(self.core, self.block.first)

    def may_change(self) -> Mask:
        """Tell which samples may change."""
        spans = iv.intersect(self.asked, self.trace.segments)
        return iv.to_mask(iv.subtract(spans, self.protected), len(self.artifact))
