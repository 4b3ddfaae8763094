"""Converters with known code edges, test signals and CCD lines, in numpy and apart from `synth`."""
import numpy as np

PER_CLOCK = ("--map", "ADCLK=none", "--code", "binary", "--invert", "none")
OBP_BIT, PBLK_BIT, MARK_BIT = 13, 14, 15
PIPELINE_ROWS = 13


class Converter:
    """Code c takes the levels from edges[c - 1] to edges[c]; an ideal one, from c to c + 1."""

    def __init__(self, bits=12, dnl=0.0, bow=0.0, widths=None, seed=1):
        self.codes = 1 << bits
        place = np.arange(1, self.codes)
        self.edges = (place + np.random.default_rng(seed).uniform(-dnl / 2, dnl / 2, len(place))
                      + 4 * bow * place / self.codes * (1 - place / self.codes))
        for code, width in (widths or {}).items():
            spare = self.edges[code] - self.edges[code - 1] - width
            self.edges[code - 1] += spare / 2
            self.edges[code] -= spare / 2

    def convert(self, wave, size=1.02, noise=0.0, seed=2):
        """`wave` runs from -1 to 1, and `size` is its share of full scale."""
        level = (1 + size * wave) * self.codes / 2
        level = level + noise * np.random.default_rng(seed).standard_normal(len(wave))
        return np.searchsorted(self.edges, level, side="right").astype("<u2")

    def dnl(self, first, last):
        widths = np.diff(self.edges[first - 1:last + 1])
        return widths / widths.mean() - 1

    def inl(self, first, last):
        dnl = self.dnl(first, last)
        return np.cumsum(dnl) - dnl


def phases(rows, cycles, start):
    return start + np.arange(rows) * (cycles / rows)


def sine(rows, cycles, start=0.0):
    return np.sin(2 * np.pi * phases(rows, cycles, start))


def ramp(rows, cycles, start=0.0, rising=0.5):
    """Rises for that share of each cycle: 1 is a sawtooth."""
    phase = phases(rows, cycles, start) % 1
    return 2 * np.where(phase < rising, phase / rising, (1 - phase) / max(1 - rising, 1e-12)) - 1


def ccd_words(levels, line=400, blank=60, frame_lines=0, pins=("obp", "pblk")):
    """Raw HD49338 words for an input level per row. Each line opens with `blank` rows of PBLK, OBP
    follows at once, and with `frame_lines` each frame's last three lines are blanked, with VD in
    MARK's place."""
    row = np.arange(len(levels))
    column, number = row % line, row // line
    vertical = number % frame_lines >= frame_lines - 3 if frame_lines else row < 0
    blanking = (column < blank) | vertical
    obp = (column >= blank + 2) & (column < blank + 8) & ~vertical
    codes = np.roll(np.clip(np.round(levels), 0, 4095).astype(int), PIPELINE_ROWS)
    codes[np.roll(blanking, 3) | np.roll(blanking, PIPELINE_ROWS)] = 128
    words = codes | ~(obp & ("obp" in pins)) << OBP_BIT | ~(blanking & ("pblk" in pins)) << PBLK_BIT
    if "vd" in pins:
        words |= (number % frame_lines == frame_lines - 2) << MARK_BIT
    return words.astype("<u2")
