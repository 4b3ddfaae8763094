"""`verify` on raw samples, on each CPU path, against cat, numpy and sigrok's parallel decoder."""
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

PICTURE = "--code", "diff-gray", "--loop"


def supports(bench, cpu):
    return subprocess.run([bench.adcscope, "--version"], env={**os.environ, "ADCSCOPE_CPU": cpu},
                          capture_output=True).returncode == 0


def against_cat(bench, label, capture, options, must, aim):
    """Returns the time of the best path."""
    verify = [bench.adcscope, "verify", capture, *options]
    narrower = [["env", "ADCSCOPE_CPU=avx2", *verify]] if supports(bench, "avx512") else []
    cat, ours, *others = bench.race(["cat", capture], verify, *narrower)
    bench.row(label, "cat", ours / cat, must, aim,
              note=f"{ours:.3f} s against {cat:.3f} s, {bench.peak_mib(verify):.0f} MiB")
    for avx2 in others:
        bench.row("the same, AVX2", "AVX-512", avx2 / ours, 1.5, note=f"{avx2 / cat:.2f}x cat")
    # Written in large pieces, a file may be cached in large pages, which speeds up cat far more.
    copy = bench.dir / "large-pages.raw"
    with open(capture, "rb") as source, open(copy, "wb", buffering=0) as target:
        shutil.copyfileobj(source, target, 8 << 20)
    os.sync()
    cat, again = bench.race(["cat", copy], [bench.adcscope, "verify", copy, *options])
    bench.row("the same, written 8 MiB at a time", "cat", again / cat,
              note=f"{again:.3f} s against {cat:.3f} s")
    copy.unlink()
    return ours


def against_peers(bench, capture, ours):
    # These two slow numpy down on some processors.
    numpy = bench.time(["env", "-u", "OPENBLAS_CORETYPE", "-u", "OPENBLAS_L2_SIZE", sys.executable,
                        Path(__file__).with_name("numpy_peer.py"), capture])
    bench.row("1 GB raw, 200 MS/s", "numpy", ours / numpy, 0.15, 0.07, note=f"numpy: {numpy:.2f} s")
    if shutil.which("sigrok-cli"):
        small = bench.synth("small.sr", "--rows", 200000, *PICTURE)
        lines = ":".join(f"d{i}=D{i}" for i in range(8))
        # It decodes eight of the lines, and aborts after it has printed them.
        sigrok = bench.time(f"(sigrok-cli -i {shlex.quote(str(small))} -P parallel:clk=ADCLK:{lines}; true) 2>/dev/null")
        bench.row(".sr of 200,000 rows", "sigrok-cli parallel decoder",
                  bench.time([bench.adcscope, "verify", small]) / sigrok, note=f"sigrok: {sigrok:.2f} s")


def with_more_pins(bench, ours):
    pins = "--pins", "+port,+cds,+oeb"
    wide = bench.synth("wide.raw", "--bytes", "1G", *pins, *PICTURE)
    hint = subprocess.run([bench.adcscope, "synth", "-o", bench.dir / "hint.raw", "--lines", "20", *pins],
                          capture_output=True, text=True).stderr
    pin_map = hint.split("--map ")[1].split()[0].strip("'")
    time = bench.time([bench.adcscope, "verify", wide, "--rate", "200M", "--sample-bytes", 4, "--map", pin_map])
    bench.row("1 GB raw with port, CDS pulses and OEB", "1 GB without them", time / ours, 2)


def with_reference(bench, label, capture, options):
    codes = capture.with_suffix(".u16")
    if not codes.exists():
        bench.start([bench.adcscope, "decode", capture, *options, "-o", codes])
        os.sync()
    verify = [bench.adcscope, "verify", capture, *options]
    plain, *held = bench.race(verify, *([*verify, "--reference", file] for file in (codes, capture)))
    for kind, time in zip(("its codes", "a capture"), held):
        bench.row(f"{label}, --reference {kind}", "plain verify", time / plain, 2, note=f"{time:.3f} s")


def run(bench):
    capture = bench.synth("big.raw", "--bytes", "1G", *PICTURE)
    ours = against_cat(bench, "1 GB raw, 200 MS/s", capture, ["--rate", "200M"], 2, 1)
    against_peers(bench, capture, ours)
    with_more_pins(bench, ours)
    with_reference(bench, "1 GB raw", capture, ["--rate", "200M"])
    rows = bench.synth("rows.raw", "--bytes", "1G", "--per-clock", *PICTURE)
    against_cat(bench, "1 GB, one sample per clock", rows, ["--map", "ADCLK=none"], 4, 2.5)
    with_reference(bench, "1 GB, one sample per clock", rows, ["--map", "ADCLK=none"])
    tool = shlex.quote(bench.adcscope)
    log = bench.dir / "pipe.rss"
    bench.start(f"{tool} synth -o - --bytes 10G {' '.join(PICTURE)} |"
                f" /usr/bin/time -f %M -o {shlex.quote(str(log))} {tool} verify - --rate 200M")
    bench.row("10 GB through a pipe", "peak memory", int(log.read_text()) / 1024, 64, 16, unit="MiB")
