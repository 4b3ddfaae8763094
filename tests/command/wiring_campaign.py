"""A seeded campaign for bus-wiring: faults x codes x scenes x noise, and healthy captures.

    make campaign CAMPAIGN='--seed 7 --faults 400 --healthy 200 --sensors 100'

Whether a fault is detectable is decided here, from the model's words with and without it, and
never from what adcscope says. docs/wiring.md gives the rule and the results.
"""
import argparse
import collections
import concurrent.futures
import itertools
import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from harness import ADCSCOPE
from sensor import sensor_words

BITS, FULL, HALF = 12, 4095, 2048
OBP_BIT, PBLK_BIT = 13, 14
LINE_ROWS, LINES = 780, 40
CODES = ["binary", "gray", "diff", "diff-gray"]
SCENES = ["picture", "dark", "flat", "ramp", "sine"]
NOISES = [0, 0.5, 1, 3, 8]
INVERSIONS = {"none": 0, "low": HALF - 1, "msb": HALF, "all": FULL}
CLAMPS = range(56, 305, 8)
ONE_LINE = ["stuck-low", "stuck-high", "inverted", "floating"]
TWO_LINES = ["swapped", "bridged-and", "bridged-or"]
KINDS = ONE_LINE + TWO_LINES + ["reversed-bus", "shifted-bus"]
TARGET = 0.99

Fault = collections.namedtuple("Fault", "kind lines places")


def miswire(words, fault, rng=None):
    mask = sum(1 << line for line in fault.lines)
    differ = ((words & mask) != 0) & ((words & mask) != mask)
    if fault.kind == "floating":
        return words & ~mask | rng.integers(0, FULL + 1, len(words)) & mask
    if fault.kind == "reversed-bus":
        return sum((words >> line & 1) << (BITS - 1 - line) for line in range(BITS))
    if fault.kind == "shifted-bus":
        return (words << fault.places if fault.places > 0 else words >> -fault.places) & FULL
    return {"stuck-low": words & ~mask, "stuck-high": words | mask, "inverted": words ^ mask,
            "swapped": words ^ differ * mask, "bridged-and": words & ~(differ * mask),
            "bridged-or": words | differ * mask}[fault.kind]


def undo(words, code, invert):
    """Codes, or the signed steps of a differential code."""
    values = words ^ INVERSIONS[invert]
    for shift in (1, 2, 4, 8) if "gray" in code else ():
        values = values ^ values >> shift
    return (values ^ HALF) - HALF if "diff" in code else values


def widen(marks, first, last):
    """True from `first` to `last` rows after each mark."""
    return np.convolve(marks, np.arange(last + 1) >= first)[:len(marks)] > 0


class Case:
    """One modelled board."""

    def __init__(self, seed, index, faulty):
        rng = random.Random(f"{seed}/{index}/{faulty}")
        self.code, self.scene = CODES[index % 4], SCENES[index // 4 % 5]
        self.noise = rng.choice(NOISES)
        self.invert = rng.choice(["none"] * 3 + list(INVERSIONS))
        self.is_undecidable = False
        self.clamp = rng.choice([128, rng.choice(CLAMPS)])
        self.model = ["--seed", rng.randrange(1 << 31), "--code", self.code, "--scene", self.scene,
                      "--invert", self.invert, "--noise", self.noise, "--clamp", self.clamp]
        if "diff" in self.code:
            self.model += ["--standard-row", rng.choice([3, 3, 4, 5, 6])]
        if self.scene in ("picture", "flat"):
            self.model += ["--amplitude", round(rng.uniform(0.2, 1), 3)]
        if self.scene == "sine":
            self.model += ["--tone-hz", round(10 ** rng.uniform(4.7, 6))]
        self.reading = ["--clamp", self.clamp] if rng.random() < 0.5 else []
        self.fault = self.choose_fault(rng, KINDS[index // 20 % len(KINDS)]) if faulty else None
        if faulty or not self.vary_healthy(rng):
            self.model += ["--per-clock"]
            self.reading += ["--map", "ADCLK=none"]
        lines = LINES if faulty else rng.choice([12, LINES, LINES, 126, 200])
        self.model += ["--rows", lines * LINE_ROWS, "--height", rng.choice([34, 60, 120])]

    @staticmethod
    def choose_fault(rng, kind):
        count = 1 if kind in ONE_LINE else 2 if kind in TWO_LINES else BITS
        lines = sorted(rng.sample(range(BITS), count))
        if count == 2 and rng.random() < 0.5:
            low = rng.randrange(BITS - 1)
            lines = [low, low + 1]
        return Fault(kind, tuple(lines), rng.choice([1, 1, -1, -1, 2, -2]))

    def vary_healthy(self, rng):
        """Adds what healthy boards also do. True if the capture is oversampled."""
        if rng.random() < 0.3:
            self.model += ["--dnl", 0.6, "--inl", 4]
        if rng.random() < 0.2:
            self.model += ["--interference-hz", round(rng.uniform(1e4, 9e6)),
                           "--interference-lsb", rng.choice([1, 3])]
        if self.scene in ("ramp", "sine"):
            self.model += ["--amplitude", rng.choice([0.05, 0.25, 0.5, 0.95, 1.02, 1.3])]
        elif rng.random() < 0.2:
            self.model += ["--amplitude", rng.choice([0.02, 1.5])]
        if rng.random() < 0.2:
            self.model += ["--pins", "-mark"]
        if rng.random() < 0.7:
            return False
        self.reading += ["--rate", "200M"]
        return True

    def fault_option(self):
        kind, lines, places = self.fault
        value = {"reversed-bus": "", "shifted-bus": f"={places}"}.get(
            kind, "=" + ",".join(f"D{line}" for line in lines))
        return ["--fault", kind + value]

    def commands(self, name):
        fault = self.fault_option() if self.fault else []
        return ["synth", "-o", name, *self.model, *fault], [
            "verify", name, "--format", "raw", *self.reading]

    def __str__(self):
        return " && ".join("adcscope " + " ".join(map(str, c)) for c in self.commands("c.raw"))


def is_rescaled(case, healthy):
    """A shifted bus gives the very words of a signal of another size, with one line at fault or
    none, on a chip with another inversion and another clamp level that nobody has stated."""
    places, mask = case.fault.places, INVERSIONS[case.invert]
    is_framed = case.scene not in ("ramp", "sine")
    if "diff" in case.code or (is_framed and (
            "--clamp" in case.reading or case.clamp * 2.0 ** places not in CLAMPS)):
        return False
    if places < 0:
        return any(bin(mask >> -places ^ other).count("1") <= 1 for other in INVERSIONS.values())
    return (places == 1 and undo(healthy, case.code, case.invert).max() < HALF and
            any((mask << 1 ^ other) & FULL <= 1 for other in INVERSIONS.values()))


def rivals_of(fault):
    rivals = [Fault(kind, (line,), 0) for kind in ONE_LINE[:3] for line in range(BITS)]
    if len(fault.lines) > 1:
        rivals += [Fault(kind, pair, 0) for kind in TWO_LINES
                   for pair in itertools.combinations(range(BITS), 2)]
    return [rival for rival in rivals if rival.lines != fault.lines]


def has_twin(case, healthy, faulty):
    """The same words come from a healthy board, or from a fault as simple on other lines."""
    words, at = np.unique(healthy, return_index=True)
    seen = faulty[at]
    if case.fault.kind == "floating":
        return False
    if any(np.array_equal(words ^ mask, seen) for mask in INVERSIONS.values()):
        return True
    return any(np.array_equal(miswire(words, rival), seen) for rival in rivals_of(case.fault))


def regions(samples):
    """Whether there is blanking, and the rows of the signal, of blanking and of optical black."""
    obp, pblk = (1 - (samples >> bit & 1) for bit in (OBP_BIT, PBLK_BIT))
    is_framed = 0 < pblk.mean() < 1
    obp, pblk = obp * is_framed, pblk * is_framed
    signal = ~widen(pblk, 0, 16) & ~widen(obp, 0, 3)
    signal[:16] = False
    return is_framed, signal, widen(pblk, 6, 6) & (pblk > 0), widen(obp, 13, 13) & signal


def has_twin_at_another_level(case, samples, faulty):
    """The same words come from a healthy board, or from a fault as simple on other lines, with a
    legal clamp level and the same signal, but for its being mirrored, folded or moved as a whole
    between its own edges."""
    if "diff" in case.code or case.fault.kind == "floating":
        return False
    is_framed, signal, blank, black = regions(samples)
    clamps = [case.clamp] if "--clamp" in case.reading else CLAMPS

    def steps(codes):
        return abs(codes - np.roll(codes, 2))[signal]
    true = steps(undo(samples & FULL, case.code, case.invert))
    is_edge = true > 10 * max(1.5 * np.median(true), 1)
    rivals = [rival for rival in rivals_of(case.fault) if rival.kind in ("inverted", "swapped") and
              (rival.kind, rival.lines) != ("inverted", (BITS - 1,))]
    for words in itertools.chain([faulty], (miswire(faulty, rival) for rival in rivals)):
        for invert in INVERSIONS:
            if is_framed:
                level = undo(words[blank][:1], case.code, invert)[0]
                if level not in clamps or abs(undo(words[black], case.code, invert).mean() - level) > 4:
                    continue
            seen = steps(undo(words, case.code, invert))
            if ((seen <= true) | is_edge).all() and (seen == true).mean() >= 0.97:
                return True
    return False


def leaves_a_sign(case, samples, faulty):
    healthy, kind = samples & FULL, case.fault.kind
    is_framed, signal, blank, _ = regions(samples)
    true, seen = undo(healthy, case.code, case.invert), undo(faulty, case.code, case.invert)
    is_diff = "diff" in case.code
    if kind == "floating" and is_framed:
        return True

    scale = 2.0 ** case.fault.places if kind == "shifted-bus" else 1
    true_step, seen_step = (v if is_diff else v - np.roll(v, 2) for v in (true, seen))
    is_tone = case.scene == "sine"
    usual = max(2.5 * case.noise if is_tone else 1.5 * np.median(abs(true_step[signal])), 1)
    jumps = (signal & (is_tone | (abs(true_step) <= 3 * usual)) &
             (abs(seen_step - scale * true_step) > 10 * usual * max(scale, 1)))
    if jumps.sum() >= 32 and len(np.unique((faulty << BITS | np.roll(faulty, 2))[jumps])) >= 16:
        return True

    hit = (healthy != faulty)[signal]
    if kind.startswith(("stuck", "bridged")) and case.noise >= 1:
        if (hit[2:] != hit[:-2]).mean() >= 0.05:
            return True
    if is_framed and not is_diff and case.noise > 0:
        level = int(np.median(seen[blank]))
        return not CLAMPS[0] - 64 <= level <= CLAMPS[-1] + 64
    if is_framed and is_diff and kind in ("swapped", "inverted", "reversed-bus"):
        return hit.mean() >= 0.05
    return False


def adcscope(args, folder):
    done = subprocess.run([ADCSCOPE, *map(str, args)], cwd=folder, capture_output=True, text=True)
    if done.returncode not in (0, 1) and not done.stdout:
        raise RuntimeError(f"adcscope {args}: {done.stderr}")
    return done.stdout


def checks_of(verify, folder):
    report = json.loads(adcscope([*verify, "--json", "-"], folder))["captures"][0]
    return {check["id"]: check for check in report["checks"]}


def run_case(case):
    """Returns whether its fault is detectable, and every check's result."""
    with tempfile.TemporaryDirectory(prefix="adcscope-campaign-") as folder:
        synth, verify = case.commands("c.raw")
        adcscope(synth, folder)
        checks = checks_of(verify, folder)
        if not case.fault:
            return False, checks
        adcscope(["synth", "-o", "healthy.raw", *case.model], folder)
        samples, faulty = (np.fromfile(Path(folder, name), "<u2").astype(np.int32)
                           for name in ("healthy.raw", "c.raw"))
        faulty &= FULL
        shows = leaves_a_sign(case, samples, faulty) and not has_twin(case, samples & FULL, faulty)
        case.is_undecidable = shows and (has_twin_at_another_level(case, samples, faulty) or (
            case.fault.kind == "shifted-bus" and is_rescaled(case, samples & FULL)))
        return shows and not case.is_undecidable, checks


def outcome(case, check):
    named, true = set(check["lines"]), {f"D{line}" for line in case.fault.lines}
    if check["status"] not in ("fail", "warn"):
        return "missed"
    return "exact" if named == true else "partly" if named < true else "wrong"


def vouches(case, check):
    """A pass that lists a faulty line as sound. An inverted top line is MINV, word for word."""
    if case.fault[:2] == ("inverted", (BITS - 1,)):
        return False
    return any(f"D{line}" in check["proven_lines"] for line in case.fault.lines)


def run_all(seed, indexes, faulty, jobs=1):
    cases = [Case(seed, index, faulty) for index in indexes]
    with concurrent.futures.ThreadPoolExecutor(jobs) as pool:
        return [(case, *result) for case, result in zip(cases, pool.map(run_case, cases))]


def sensor_alarm(seed, index):
    """What bus-wiring wrongly says of a blemished sensor; or None."""
    with tempfile.TemporaryDirectory(prefix="adcscope-campaign-") as folder:
        sensor_words(seed, index).astype("<u2").tofile(Path(folder, "c.raw"))
        check = checks_of(["verify", "c.raw", "--format", "raw", "--map", "ADCLK=none"],
                          folder)["bus-wiring"]
    return check["message"] if check["status"] in ("fail", "warn") else None


def count_sensor_alarms(seed, count, jobs):
    with concurrent.futures.ThreadPoolExecutor(jobs) as pool:
        messages = list(pool.map(lambda index: sensor_alarm(seed, index), range(count)))
    for index, message in enumerate(messages):
        if message:
            print(f"false alarm: sensor_words({seed}, {index})\n    {message[:150]}", file=sys.stderr)
    return count - messages.count(None)


def fault_table(results):
    print("| | Cases | Detectable | Named exactly | Partly | Wrongly | Missed "
          "| Left out: named exactly | Left out: wrongly |\n|---" + "|--:" * 8 + "|")
    groups = [(kind, lambda c, v=kind: c.fault.kind == v) for kind in KINDS]
    groups += [(code, lambda c, v=code: c.code == v) for code in CODES]
    groups += [(scene, lambda c, v=scene: c.scene == v) for scene in SCENES]
    groups += [(f"noise {lsb} LSB", lambda c, v=lsb: c.noise == v) for lsb in NOISES]
    for name, holds in groups + [("**all**", lambda c: True)]:
        n = collections.Counter((detectable, outcome(case, checks["bus-wiring"]))
                                for case, detectable, checks in results if holds(case))
        found = [n[True, how] for how in ("exact", "partly", "wrong", "missed")]
        cells = [name, sum(n.values()), sum(found), *found, n[False, "exact"], n[False, "wrong"]]
        print("| " + " | ".join(map(str, cells)) + " |")
    return found[0] / max(sum(found), 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=8000)
    parser.add_argument("--faults", type=int, default=2880)
    parser.add_argument("--healthy", type=int, default=1000)
    parser.add_argument("--sensors", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()

    results = run_all(args.seed, range(args.faults), True, args.jobs)
    for case, detectable, checks in results:
        how = outcome(case, checks["bus-wiring"])
        if how == "wrong" or (detectable and how != "exact"):
            print(f"{how}{'' if detectable else ' (left out)'}: {case}\n"
                  f"    {checks['bus-wiring']['message'][:150]}", file=sys.stderr)
    share = fault_table(results) if results else 1
    alarms = 0
    for case, _, checks in run_all(args.seed, range(args.healthy), False, args.jobs):
        raised = [check for check in checks.values() if check["status"] in ("fail", "warn")]
        alarms += bool(raised)
        for check in raised:
            print(f"false alarm: {case}\n    {check['id']}: {check['message'][:150]}",
                  file=sys.stderr)
    if results:
        print(f"\n{100 * share:.1f} % of detectable faults named exactly")
        wider = [outcome(case, checks["bus-wiring"]) for case, detectable, checks in results
                 if detectable or case.is_undecidable]
        print(f"{100 * wider.count('exact') / max(len(wider), 1):.1f} % with the "
              f"{sum(case.is_undecidable for case, _, _ in results)} that are undecidable")
        passes = [case for case, _, checks in results if vouches(case, checks["bus-wiring"])]
        print(f"{len(passes)} passes list a faulty line as sound")
        for case in passes:
            print(f"false pass: {case}", file=sys.stderr)
    print(f"{alarms} of {args.healthy} healthy captures raised an alarm in any check")
    blamed = count_sensor_alarms(args.seed, args.sensors, args.jobs)
    print(f"{blamed} of {args.sensors} blemished sensors were taken for a wiring fault")
    return share < TARGET or alarms > 0 or blamed > 0


if __name__ == "__main__":
    sys.exit(main())
