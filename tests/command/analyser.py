"""A logic analyser on the hand-built board: raw samples with the data's real timing, and MARK."""
import numpy as np

from board import LINE, Board

CODES = ["binary", "gray", "diff", "diff-gray"]
INVERSIONS = ["none", "low", "msb", "all"]
CLOCK, OBP, PBLK, MARK = (1 << bit for bit in range(12, 16))


class Bench(Board):
    """An HD49338 at 36 MHz whose input takes a step, announced by MARK, in every line."""

    def __init__(self, lines=24, clock=36e6, code="binary", invert="none", marks=True, **options):
        super().__init__(lines=lines, clock=clock, **options)
        self.code[:] = CODES.index(code)
        self.invert[:] = INVERSIONS.index(invert)
        column = np.arange(self.rows) % LINE
        self.mark = marks & (column >= 130) & (column < 170)
        self.light = self.light + 1200 * self.mark

    def pins_by_row(self):
        return ((self.obp == self.obp_high) * OBP | (self.blanking == self.pblk_high) * PBLK
                | self.mark * MARK)

    def per_clock(self, words=None):
        return ((self.words() if words is None else words) | self.pins_by_row()).astype("<u2")

    def sampled(self, rate=200e6, words=None, delay_ns=15, skew_ns=3, jitter_ns=0.1, duty=0.5,
                line_delay_ns=None, offset=0.37):
        """Row r is launched delay_ns after the edge of row r - 1."""
        words = self.words() if words is None else words
        random = np.random.default_rng(2)
        times = (np.arange(int((self.rows + 0.9) * self.period * rate / 1e9)) + offset) * 1e9 / rate
        launches = np.arange(1, self.rows) * self.period
        samples = ((times % self.period < duty * self.period) & (times >= self.period)) * CLOCK
        samples |= self.pins_by_row()[np.searchsorted(launches + 0.4 * self.period, times)]
        for line in range(12):
            delay = delay_ns + skew_ns * (line / 11 - 0.5) + (line_delay_ns or {}).get(line, 0)
            moves = np.sort(launches + delay + random.normal(0, jitter_ns, launches.size))
            samples |= words[np.searchsorted(moves, times)] & 1 << line
        return samples.astype("<u2")


def edges(samples):
    """The index of the sample that shows each rising clock edge."""
    return np.flatnonzero(np.diff((samples & CLOCK).astype(int)) > 0) + 1


def as_vcd(samples, step_ps=5000, vector=True):
    names = ["ADCLK", "OBP", "PBLK", "MARK"] + ([] if vector else [f"D{i}" for i in range(12)])
    bits = [12, 13, 14, 15, *range(12)]
    text = ["$timescale 1ps $end $scope module tb $end"]
    text += [f"$var wire 1 s{i} {name} $end" for i, name in enumerate(names)]
    text += ["$var wire 12 v dout [11:0] $end"] * vector + ["$upscope $end $enddefinitions $end"]
    before = ~int(samples[0])
    for index in np.flatnonzero(np.r_[1, np.diff(samples.astype(int))]):
        now = int(samples[index])
        text.append(f"#{round(index * step_ps)}")
        text += [f"{now >> bits[i] & 1}s{i}" for i in range(len(names)) if (now ^ before) >> bits[i] & 1]
        text += [f"b{now & 0xFFF:b} v"] * bool(vector and (now ^ before) & 0xFFF)
        before = now
    return "\n".join(text + [f"#{round(len(samples) * step_ps)}\n"])
