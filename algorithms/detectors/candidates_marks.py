"""The reader's marks with the signal round them, read in bounded time and laid end to end."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sharpwave.algorithms.arrays import Floats, Integers, Mask
from sharpwave.algorithms.detectors.candidates import (
    block_columns,
    has_signal,
    ratio,
    sample_blocks,
)
from sharpwave.algorithms.detectors.candidates_threads import side_by_side
from sharpwave.algorithms.detectors.candidates_whitening import BLOCK, NEIGHBOURS, robust_spread
from sharpwave.algorithms.detectors.contract import Example
from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.progress import Progress, part
from sharpwave.algorithms.signals.bands import Band, read_band
from sharpwave.algorithms.signals.dropouts import runs
from sharpwave.algorithms.signals.events import (
    IED,
    REJECTED,
    SCORE_WEIGHTS,
    SEIZURE,
    Mark,
    in_spans,
    subtract_spans,
)
from sharpwave.algorithms.signals.recording import Span, highest_rate

FEWEST_MARKS = 5
MOST_CHANNELS = 32

_MARKED = 0.2  # seconds round a mark in which nothing is a negative, for marks are imprecise
_MOST_IEDS = 300
_MOST_REJECTIONS = 200
_MOST_REVIEWED = 600.0  # seconds
_CHEAP = 20_000  # samples a second, over all channels, up to which all those seconds are read
_LONGEST_READ = 30  # blocks

_Chosen = list[tuple[int, Mark]]


@dataclass(frozen=True)
class Excerpts:
    """Whole blocks of the input channels `rows`, from all examples, in the first one's unit.

    Each sample has its `times` in the example `sources`; it is `clear` if it was reviewed and no
    IED or seizure was marked there, and `unjudged` if it was neither reviewed nor marked.
    `marks` are samples, in order, with `scores` and `weights`.
    """

    data: Floats
    rate: float
    rows: Integers
    times: Floats
    sources: Integers
    clear: Mask
    unjudged: Mask
    marks: Integers
    scores: Integers
    weights: Floats


def require_marks(
    examples: Sequence[Example],
    needed: int = FEWEST_MARKS,
    weights: Sequence[float] = SCORE_WEIGHTS,
) -> None:
    """Refuse too few IEDs, saying how many more are needed. A score of weight 0 does not count."""
    if (count := len(_ieds(examples, weights))) < needed:
        more = "1 more IED" if needed - count == 1 else f"{needed - count} more IEDs"
        raise SharpwaveError(
            f"Score {more} first: learning needs {needed} scored 1 to 5 and has {count}."
        )


def read_excerpts(
    examples: Sequence[Example],
    band: Band,
    weights: Sequence[float],
    progress: Progress,
    unreviewed: float = 0.0,
) -> Excerpts:
    """The signal round the marks, a sample of the reviewed time, and `unreviewed` seconds more."""
    require_marks(examples, weights=weights)
    ieds = _thin(_ieds(examples, weights), _MOST_IEDS)
    rejected = [pair for pair in _verdicts(examples) if pair[1].score == REJECTED]
    chosen = ieds + _thin(rejected, _MOST_REJECTIONS)
    rows = _telling_rows(examples, ieds, band, part(progress, 0, 0.2))
    pieces = []
    for index in range(len(examples)):
        share = part(progress, *(0.2 + 0.8 * (index + end) / len(examples) for end in (0, 1)))
        marks = sorted((mark for source, mark in chosen if source == index), key=_onset)
        example, read = examples[index], len(rows)
        rest = subtract_spans([(0, example.recording.duration)], example.reviewed)
        blocks = np.union1d(
            _sampled(example, example.reviewed, _MOST_REVIEWED / len(examples), read),
            _sampled(example, rest, unreviewed / len(examples), read),
        )
        if marks or len(blocks):
            pieces.append(_read_example(example, index, marks, weights, rows, blocks, band, share))
    excerpts = _join(pieces)
    if (count := int((excerpts.scores != REJECTED).sum())) < FEWEST_MARKS:
        raise SharpwaveError(
            f"Learning needs {FEWEST_MARKS} IEDs, and the input channels have a signal at only "
            f"{count} of those scored: score {FEWEST_MARKS - count} more, or choose other channels."
        )
    return excerpts


def _onset(mark: Mark) -> float:
    return mark.onset


def _score(mark: Mark) -> int:
    return 5 if mark.score is None else mark.score


def _verdicts(examples: Sequence[Example]) -> _Chosen:
    return [
        (index, mark)
        for index, example in enumerate(examples)
        for mark in sorted(example.marks, key=_onset)
        if mark.kind == IED and 0 <= mark.onset < example.recording.duration
    ]


def _ieds(examples: Sequence[Example], weights: Sequence[float]) -> _Chosen:
    return [
        (index, mark)
        for index, mark in _verdicts(examples)
        if mark.is_ied and examples[index].weight(mark, weights) > 0
    ]


def _spread_evenly(count: int, most: int) -> Integers:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _thin(chosen: _Chosen, most: int) -> _Chosen:
    """At most so many, evenly in time; marks scored one by one go before those of a group."""
    single = [pair for pair in chosen if not pair[1].by_group]
    grouped = [pair for pair in chosen if pair[1].by_group]
    kept = [single[at] for at in _spread_evenly(len(single), most)]
    return kept + [grouped[at] for at in _spread_evenly(len(grouped), most - len(kept))]


def _telling_rows(
    examples: Sequence[Example], ieds: _Chosen, band: Band, progress: Progress
) -> Integers:
    """Every input channel or, of very many, those on which the IEDs stand out most."""
    count = len(examples[0].channels)
    if count <= MOST_CHANNELS:
        return np.arange(count)

    def standing_out(pair: tuple[int, Mark]) -> Floats:
        example, mark = examples[pair[0]], pair[1]
        data = read_band(example.recording, mark.onset - 1, mark.onset + 1, example.channels, band)
        slopes = abs(np.diff(np.nan_to_num(data)))
        peak = slopes[:, round(0.88 * band.rate) : round(1.12 * band.rate)].max(axis=1)
        standing = ratio(peak, np.median(slopes, axis=1)) ** 2
        return _score(mark) * ratio(standing, np.linalg.norm(standing, axis=0, keepdims=True))

    salience = np.sum(side_by_side(standing_out, _thin(ieds, 24), progress), axis=0)
    return np.sort(np.argsort(-salience, kind="stable")[:MOST_CHANNELS])


def _around(marks: Sequence[Mark], reach: float) -> list[Span]:
    return [(mark.onset - reach, mark.onset + mark.duration + reach) for mark in marks]


def _sampled(example: Example, spans: Sequence[Span], seconds: float, channels: int) -> Integers:
    """The blocks of an even sample of the spans; a smaller one where reading costs more."""
    recording = example.recording
    wanted = np.zeros(int(np.ceil(recording.duration / BLOCK)), bool)
    for start, stop in subtract_spans(spans, recording.gaps) if seconds else ():
        stop = min(stop, recording.duration)
        wanted[int(max(start, 0) // BLOCK) : max(int(np.ceil(stop / BLOCK)), 0)] = True
    blocks = np.flatnonzero(wanted)
    cost = channels * highest_rate(recording, example.channels) / _CHEAP
    return blocks[sample_blocks(len(blocks), int(seconds / max(cost, 1) / BLOCK))]


def _read_example(
    example: Example,
    index: int,
    marks: Sequence[Mark],
    weights: Sequence[float],
    rows: Integers,
    sampled: Integers,
    band: Band,
    progress: Progress,
) -> Excerpts:
    length = round(BLOCK * band.rate)
    samples = np.array([round(mark.onset * band.rate) for mark in marks], int)
    core = np.union1d(samples // length, sampled)
    blocks = np.unique(core[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS + 1))
    data = _read_blocks(example, rows, blocks, band, progress)
    numbers = block_columns(blocks, band.rate)
    times, present = numbers / band.rate, has_signal(data)
    inner, reviewed = (
        present & np.isin(blocks, core).repeat(length),
        in_spans(times, example.reviewed),
    )
    found = [mark for mark in example.marks if mark.is_ied or mark.kind == SEIZURE]
    columns = np.searchsorted(numbers, samples)
    kept = [mark for mark, column in zip(marks, columns, strict=True) if present[column]]
    return Excerpts(
        data,
        band.rate,
        rows,
        times,
        np.full(len(times), index),
        inner & reviewed & ~in_spans(times, _around(found, _MARKED)),
        inner & ~reviewed & ~in_spans(times, _around(example.marks, 2 * _MARKED)),
        columns[present[columns]],
        np.array([_score(mark) for mark in kept], int),
        np.array([example.weight(mark, weights) for mark in kept]),
    )


def _read_blocks(
    example: Example, rows: Integers, blocks: Integers, band: Band, progress: Progress
) -> Floats:
    channels = [example.channels[row] for row in rows]
    wanted = np.zeros(blocks[-1] - blocks[0] + 1, bool)
    wanted[blocks - blocks[0]] = True
    reads = [
        (blocks[0] + np.array([at, min(at + _LONGEST_READ, last)])) * BLOCK
        for first, last in runs(wanted)
        for at in range(first, last, _LONGEST_READ)
    ]
    pieces = side_by_side(
        lambda span: read_band(example.recording, span[0], span[1], channels, band), reads, progress
    )
    return np.concatenate(pieces, axis=1)


def _join(pieces: Sequence[Excerpts]) -> Excerpts:
    if len(pieces) == 1:
        return pieces[0]
    sizes = np.array([np.median(robust_spread(piece.data[:, ::7])) for piece in pieces])
    gains = ratio(sizes[sizes.astype(bool).argmax()], sizes).astype(np.float32)
    starts = np.cumsum([0, *(len(piece.times) for piece in pieces[:-1])])
    return Excerpts(
        np.hstack([piece.data * gain for piece, gain in zip(pieces, gains, strict=True)]),
        pieces[0].rate,
        pieces[0].rows,
        np.concatenate([piece.times for piece in pieces]),
        np.concatenate([piece.sources for piece in pieces]),
        np.concatenate([piece.clear for piece in pieces]),
        np.concatenate([piece.unjudged for piece in pieces]),
        np.concatenate([piece.marks + at for piece, at in zip(pieces, starts, strict=True)]),
        np.concatenate([piece.scores for piece in pieces]),
        np.concatenate([piece.weights for piece in pieces]),
    )
