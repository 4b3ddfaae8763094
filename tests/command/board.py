"""A front end on a board, built by hand from the datasheets and sharing nothing with `synth`.

Row r is latched by the clock edge at (r + 1) periods. A line starts with blanking, goes on with
optical black around the clamp pulse, and ends with the picture.
"""
import zipfile

import numpy as np

CHIPS = {
    "hd49338": dict(bits=12, pipeline=12, clamp=128, blank=None, delays=(2, 12), test=0x555,
                    obp=("OBP", 0), pblk=("PBLK", 0), port=("SCK", "SDATA", "CS")),
    "hd49323": dict(bits=10, pipeline=5, clamp=40, blank=32, delays=(0, 0), test=0x155,
                    obp=("OBP", 0), pblk=("PBLK", 1), port=("SCK", "SDATA", "CS")),
    "ha118144": dict(bits=10, pipeline=3, clamp=60, blank=8, delays=(3, 3), test=0,
                     obp=("OBP", 1), pblk=("BLK", 0), port=("SCK", "SDATA")),
    "an2108": dict(bits=10, pipeline=3, clamp=60, blank=8, delays=(3, 3), test=0,
                   obp=("CPOB", 1), pblk=("PBLK", 1), port=("SCLK", "DI", "LOAD")),
    "cxa2096": dict(bits=10, pipeline=3, clamp=35, blank=5, delays=(3, 3), test=0,
                    obp=("CLPOB", 0), pblk=("PBLK", 0), port=()),
    "generic": dict(bits=12, pipeline=10, clamp=128, blank=0, delays=(9, 9), test=0,
                    obp=("OBP", 0), pblk=("PBLK", 0), port=("SCK", "SDATA", "CS")),
}
LINE, BLANK_END, OBP_START, OBP_WIDTH, PICTURE_START = 240, 40, 56, 12, 90


def clamp_word(lsb, low_power=1, sp_inverted=0, obp_inverted=0, running=1):
    """The HD49338's register 2, with LoPwr for the usual board's 20 MHz."""
    return (2 | (lsb - 56) // 8 << 3 | low_power << 12 | sp_inverted << 13 | obp_inverted << 14
            | running << 15)


class Board:
    """Change the per-row arrays, add writes and pulses, then save()."""

    def __init__(self, chip="hd49338", lines=24, clock=20e6, noise=1.5, obp_start=OBP_START,
                 obp_width=OBP_WIDTH):
        self.chip, self.spec, self.period = chip, CHIPS[chip], 1e9 / clock
        self.rows = lines * LINE
        self.random = np.random.default_rng(1)
        self.noise = noise
        column = np.arange(self.rows) % LINE
        scale = (1 << self.spec["bits"]) / 4096
        self.light = np.where(column >= PICTURE_START, (900 + 3 * column + 400 * (column & 1)) * scale, 0)
        self.blanking = column < BLANK_END
        self.obp = (column >= obp_start) & (column < obp_start + obp_width)
        self.obp_delay_ns = self.period / 2
        for name, value in dict(clamp=self.spec["clamp"], pipeline=self.spec["pipeline"], code=0,
                                invert=0, test=0, standard=3, floating=0,
                                obp_high=self.spec["obp"][1], pblk_high=self.spec["pblk"][1]).items():
            setattr(self, name, np.full(self.rows, value))
        self.stuck_low = self.clock_from_row = 0
        self.pins = {}  # name: [(ns, level), ...]

    def ns(self, row):
        return (row + 1) * self.period

    def vertical_blanking(self, first_line, lines):
        self.blanking[first_line * LINE:(first_line + lines) * LINE] = True

    def level(self, name, *changes):
        self.pins.setdefault(name, []).extend(changes)

    def row_pin(self, name, levels, delay_ns=None):
        """A pin that shows levels[r] to row r."""
        delay_ns = self.period / 2 if delay_ns is None else delay_ns
        moves = np.flatnonzero(np.diff(levels.astype(int))) + 1
        self.pins[name] = [(-1, int(levels[0]))] + [(self.ns(r - 1) + delay_ns, int(levels[r])) for r in moves]

    def pulses(self, name, end_ns, width_ns, high=False, rows=None):
        """One pulse per pixel outside blanking, ending end_ns after a clock edge."""
        self.pins[name] = [(-1, int(not high))]
        for row in np.flatnonzero(~self.blanking if rows is None else rows):
            end = self.ns(row) + end_ns
            self.level(name, (end - width_ns, int(high)), (end, int(not high)))

    def write(self, row, word, bits=None, period_ns=None, setup_ns=None, lead_ns=None, lag_ns=None):
        """Sends a word from `row` on, and returns the first row after it takes effect."""
        sck, data, *select = self.spec["port"]
        two_wire, load = self.chip == "ha118144", self.chip == "an2108"
        bits = bits or (10 if two_wire else 12 if load else 16)
        period_ns = period_ns or (4000 if two_wire else 500)
        half = period_ns / 2
        setup_ns = setup_ns or (half / 2 if two_wire else half)
        if sck not in self.pins:
            self.pins.update({sck: [(-1, 0)], data: [(-1, 0)], **{pin: [(-1, int(not load))] for pin in select}})
        start = self.ns(row) + self.period / 3
        edge = start + (lead_ns or period_ns) - period_ns
        for i in range(bits):
            edge += period_ns
            bit = word >> (bits - 1 - i if load or self.chip == "generic" else i) & 1
            self.level(data, (edge - setup_ns, bit))
            self.level(sck, (edge, 1), (edge + half, 0))
            if two_wire:
                self.level(data, (edge + half / 2, int(i == bits - 1)))
        end = edge + (half if two_wire else lag_ns or period_ns)
        if two_wire:
            self.level(data, (end + half / 2, 0))
        elif load:
            self.level(select[0], (end, 1), (end + half, 0))
        else:
            self.level(select[0], (start, 0), (end, 1))
        return int(end / self.period)

    def blank_rows(self):
        start, end = self.spec["delays"]
        blank = np.zeros(self.rows, bool)
        moves = np.diff(np.r_[0, self.blanking.astype(int), 0])
        for first, after in zip(np.flatnonzero(moves == 1), np.flatnonzero(moves == -1)):
            blank[first + start + 1 if first else 0:after + end + 1] = True
        return blank

    def words(self):
        """The bus, row by row. Leaves the codes that it stands for in self.codes."""
        top = (1 << self.spec["bits"]) - 1
        row = np.arange(self.rows)
        noise = self.random.normal(0, self.noise, self.rows)
        codes = np.rint(self.clamp + self.light[np.maximum(row - self.pipeline - 1, 0)] + noise)
        blank = self.clamp if self.spec["blank"] is None else self.spec["blank"]
        if self.chip in ("ha118144", "an2108", "cxa2096"):
            blank = np.rint(blank + noise / 2)
        self.codes = codes = np.clip(np.where(self.blank_rows(), blank, codes), 0, top).astype(int)
        plain = self.code < 2
        for start in np.flatnonzero(np.diff(self.obp.astype(int)) == 1) + 1:
            plain[start + self.standard[start]:][:2] = True
        words = np.where(plain, codes, codes - np.roll(codes, 2)) & top
        words = np.where(self.code & 1, words ^ words >> 1, words)
        words = np.where(self.test, self.spec["test"], words)
        words ^= (self.invert & 1) * (top >> 1) | (self.invert >> 1) * (top - (top >> 1))
        words = np.where(self.floating, self.random.integers(0, top, self.rows), words)
        return words & ~self.stuck_low

    def save(self, path, rate=None, without=()):
        """Writes a sigrok file. Without a rate it has one sample per clock, and no ADCLK."""
        self.row_pin(self.spec["obp"][0], self.obp == self.obp_high, self.obp_delay_ns)
        self.row_pin(self.spec["pblk"][0], self.blanking == self.pblk_high)
        if rate:
            times = (np.arange(int(self.ns(self.rows - 0.6) * rate / 1e9)) + 0.37) * 1e9 / rate
        else:
            times = self.ns(np.arange(self.rows)) - 0.01
        launched = np.clip((times - 0.4 * self.period) // self.period, 0, self.rows - 1).astype(int)
        samples = self.words()[launched].astype("<u4")
        names = [f"D{i}" for i in range(self.spec["bits"])]
        if rate:
            clock = (times % self.period < self.period / 2) & (times >= self.ns(self.clock_from_row))
            samples |= clock.astype("<u4") << len(names)
            names.append("ADCLK")
        for name, changes in self.pins.items():
            if name not in without:
                when, level = np.array(sorted(changes, key=lambda change: change[0])).T
                samples |= level[np.searchsorted(when, times, "right") - 1].astype("<u4") << len(names)
                names.append(name)
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("version", "2")
            archive.writestr("metadata", "\n".join(
                ["[device 1]", "capturefile=logic-1", f"total probes={len(names)}", "unitsize=4",
                 f"samplerate={round(rate or 1e9 / self.period)}"]
                + [f"probe{i + 1}={name}" for i, name in enumerate(names)]) + "\n")
            archive.writestr("logic-1-1", samples.tobytes())
        return [path, "--chip", self.chip] + ([] if rate else ["--map", "ADCLK=none"])
