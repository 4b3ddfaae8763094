"""Healthy boards behind sensors with the usual blemishes, in numpy and apart from `synth`."""
import random

import numpy as np

from converter import Converter, ccd_words

LINE_ROWS, FIRST_LIT = 400, 90


def sensor_words(seed, index):
    """Raw HD49338 words of a dark or flat frame, a gradient or a bar chart, in binary or gray."""
    pick = random.Random(f"{seed}/{index}")
    rng = np.random.default_rng(pick.randrange(1 << 30))
    lines = pick.choice([30, 100, 300])
    rows = lines * LINE_ROWS
    y, x = np.divmod(np.arange(rows), LINE_ROWS)
    lit, across = x >= FIRST_LIT, x - FIRST_LIT
    rms = pick.choice([0.5, 1, 2, 4, 8])
    chart = pick.choice(["dark", "dark", "flat", "colour", "gradient", "bars"])
    white = pick.choice([pick.uniform(10, 200), pick.uniform(200, 3900)])
    level = white * lit * {"dark": 0, "flat": 1,
                           "colour": np.array([[1, 0.6], [0.45, 1]])[y % 2, x % 2],
                           "gradient": across / 310, "bars": across // 40 / 7}[chart]
    if pick.random() < 0.5:  # shading
        level = level * (1 - 0.1 * (across / 155 - 1) ** 2)
    if pick.random() < 0.5:  # uneven response and shot noise
        level = (level * (1 + 0.008 * rng.standard_normal(rows)) +
                 np.sqrt(level / 8) * rng.standard_normal(rows))
    for _ in range(pick.choice([0, 1, 1, 3, 8])):  # bad columns, many a power of two high
        column = pick.randrange(95, 395)
        height = pick.choice([2 ** pick.randrange(4, 11), 2 ** pick.uniform(3, 11)])
        height *= pick.choice([1, 1, 1, -0.1])
        level = level + height * (x == column) * (y >= pick.choice([0, pick.randrange(lines)]))
    if pick.random() < 0.5:  # hot pixels
        count = pick.choice([5, 50, 500, 2000])
        places = rng.integers(0, rows, count)
        heights = rng.exponential(pick.choice([5, 10, 20, 100, 400]), count)
        level = level + np.bincount(places, heights, rows) * lit
    for count, place in (LINE_ROWS, x), (lines, y):  # offsets of columns and of lines
        if pick.random() < 0.3:
            level = level + pick.choice([0.3, 1]) * rng.standard_normal(count)[place]
    if pick.random() < 0.3:
        level = level + pick.choice([0.5, 2]) * (x % 2)
    noise = rng.standard_normal(rows)
    if pick.random() < 0.3:
        noise = (noise + 0.4 * np.roll(noise, 1)) / 1.08
    edges = Converter(12, dnl=pick.choice([0, 0.3, 0.6, 0.9]), seed=index).edges
    codes = np.searchsorted(edges, 128.5 + level + rms * noise, side="right")
    words = ccd_words(codes, LINE_ROWS).astype(np.int64)
    return words ^ (words & 0xFFF) >> 1 if pick.choice(["binary", "gray"]) == "gray" else words
