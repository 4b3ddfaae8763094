"""What naming a wiring fault adds to a run."""


def run(bench):
    options = ("--code", "diff-gray", "--per-clock", "--bytes", "256M", "--loop")
    seconds = [
        bench.time(f"{bench.adcscope} verify {path} --map ADCLK=none >/dev/null || test $? = 1")
        for path in (bench.synth("wiring-sound.raw", *options),
                     bench.synth("wiring-swapped.raw", *options, "--fault", "swapped=D5,D6"))]
    bench.row("256 MB, one sample per clock, D5 and D6 swapped", "the same, healthy",
              seconds[1] / seconds[0])
