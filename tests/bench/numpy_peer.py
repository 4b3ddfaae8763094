"""What a user would write instead: latch, undo differential gray and count, with no checks."""
import sys

import numpy as np

CHUNK_SAMPLES = 1 << 20


def decode(rows, lanes):
    """`rows` begins with the last five of the chunk before, whose codes ended in `lanes`."""
    words = rows[5:] & 0xFFF
    for shift in 1, 2, 4, 8:
        words ^= words >> shift
    obp = rows & 0x2000
    starts = np.flatnonzero(obp[1:] < obp[:-1]) + 1
    pairs = np.sort(np.r_[starts + 3, starts + 4]) - 5
    pairs = pairs[(pairs >= 0) & (pairs < len(words))]
    for lane in 0, 1:
        steps = words[lane::2]
        restarts = pairs[pairs % 2 == lane] // 2
        sums = np.cumsum(steps, dtype=np.uint16)
        bases = np.r_[np.uint16(-int(lanes[lane]) & 0xFFFF), sums[restarts] - steps[restarts]]
        steps[:] = sums - np.repeat(bases, np.diff(np.r_[0, restarts, len(steps)]))
    return words & 0xFFF


def main(path):
    counts = np.zeros(4096, np.int64)
    last, past, lanes = np.zeros(0, "<u2"), np.full(5, 0x2000, "<u2"), [0, 0]
    with open(path, "rb") as capture:
        while len(chunk := np.fromfile(capture, "<u2", CHUNK_SAMPLES)) > 64:
            samples = np.concatenate([last, chunk])
            clock = samples & 0x1000
            rows = np.concatenate([past, samples[np.flatnonzero(clock[1:] > clock[:-1])]])
            codes = decode(rows, lanes)
            counts += np.bincount(codes, minlength=4096)
            last, past, lanes = samples[-1:], rows[-5:], codes[-2:]
    print(counts.sum(), counts.argmax())


if __name__ == "__main__":
    main(sys.argv[1])
