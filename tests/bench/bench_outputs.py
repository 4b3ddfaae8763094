"""`decode` and `measure`, against `verify` on the same capture."""


def run(bench):
    picture = bench.synth("outputs.raw", "--bytes", "200M", "--loop", "--code", "diff-gray")
    ramp = bench.synth("outputs-ramp.raw", "--bytes", "200M", "--scene", "ramp", "--overdrive")
    for capture, command, *options in [(picture, "decode", "-o", "/dev/null"),
                                       (picture, "decode", "-o", "/dev/null", "--as", "csv"),
                                       (picture, "verify", "--html", "/dev/null"),
                                       (picture, "measure"),
                                       (ramp, "measure", "--stimulus", "ramp")]:
        plain = [str(capture), "--rate", "200M", "--invert", "none"]
        argv = [str(bench.adcscope), command, *plain, *options]
        ours, theirs = bench.time(argv), bench.time([str(bench.adcscope), "verify", *plain])
        label = " ".join([command, *(word for word in options if word not in ("-o", "/dev/null"))])
        bench.row(f"200 MB raw, {label}", "verify", ours / theirs,
                  note=f"{ours:.2f} s, {bench.peak_mib(argv):.0f} MiB")
