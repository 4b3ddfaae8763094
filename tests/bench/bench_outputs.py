"""`decode` and `measure`, against `verify` on the same capture."""


def run(bench):
    picture = bench.synth("outputs.raw", "--bytes", "200M", "--loop", "--code", "diff-gray")
    ramp = bench.synth("outputs-ramp.raw", "--bytes", "200M", "--scene", "ramp", "--overdrive")
    sine = bench.synth("outputs-sine.raw", "--bytes", "200M", "--scene", "sine")
    for limit, capture, command, *options in [(None, picture, "decode", "-o", "/dev/null"),
                                              (None, picture, "decode", "-o", "/dev/null", "--as", "csv"),
                                              (None, picture, "verify", "--html", "/dev/null"),
                                              (1.5, picture, "measure"),
                                              (4, ramp, "measure", "--stimulus", "ramp"),
                                              (4, sine, "measure", "--stimulus", "sine")]:
        plain = [str(capture), "--rate", "200M", "--invert", "none"]
        argv = [str(bench.adcscope), command, *plain, *options]
        ours, theirs = bench.time(argv), bench.time([str(bench.adcscope), "verify", *plain])
        label = " ".join([command, *(word for word in options if word not in ("-o", "/dev/null"))])
        bench.row(f"200 MB raw, {label}", "verify", ours / theirs, limit,
                  note=f"{ours:.2f} s, {bench.peak_mib(argv):.0f} MiB")
