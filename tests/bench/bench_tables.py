"""`verify` on tables against `verify` on a VCD of the same bus: the speed per byte and per row."""
import numpy as np

ROWS = 1_000_000
PICTURE = ("--rows", str(ROWS), "--code", "diff-gray")


def written(path, header, rows):
    if not path.exists():
        partial = path.with_name("partial-" + path.name)
        with open(partial, "w") as out:
            out.write(header)
            out.writelines(rows)
        partial.rename(path)
    return path


def per_clock_vcd(samples):
    last = None
    for row, sample in enumerate(samples):
        yield f"#{row}\nb{sample & 4095:b} !\n"
        if sample >> 13 != last:
            last = sample >> 13
            yield f"{last & 1}o\n{last >> 1 & 1}p\n"


def compare(bench, label, table, dump, options=()):
    def seconds(path):
        return bench.time([str(bench.adcscope), "verify", str(path), *options])

    ours, theirs = seconds(table), seconds(dump)
    rate, peer_rate = table.stat().st_size / ours, dump.stat().st_size / theirs
    bench.row(f"{label}, bytes a second", "our VCD reader", rate / peer_rate, must=0.5,
              higher_is_better=True, note=f"{rate / 1e6:.0f} MB/s against {peer_rate / 1e6:.0f}")
    bench.row(f"{label}, rows a second", "our VCD reader", theirs / ours, must=0.5,
              higher_is_better=True, note=f"{ours:.3f} s against {theirs:.3f} s")


def run(bench):
    compare(bench, "Saleae CSV", bench.synth("tables.csv", *PICTURE),
            bench.synth("tables.vcd", *PICTURE))

    raw = bench.synth("tables.raw", "--per-clock", "--rows", str(4 * ROWS), "--code", "diff-gray")
    samples = np.fromfile(raw, "<u2").tolist()
    dump = written(bench.dir / "tables-ila.vcd",
                   "$var wire 12 ! D [11:0] $end $var wire 1 o OBP $end $var wire 1 p PBLK $end\n"
                   "$enddefinitions $end\n", per_clock_vcd(samples))
    ila = written(bench.dir / "tables-ila.csv",
                  "Sample in Buffer,Sample in Window,TRIGGER,D[11:0],OBP,PBLK\n",
                  (f"{row},{row},0,{sample & 4095:03x},{sample >> 13 & 1},{sample >> 14 & 1}\n"
                   for row, sample in enumerate(samples)))
    compare(bench, "Vivado CSV", ila, dump, ("--map", "ADCLK=none"))
