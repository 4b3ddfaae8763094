"""`verify` on packed samples, sigrok sessions and VCD, against tools that only read them."""
import shutil
import subprocess

PICTURE = ("--code", "diff-gray")


def compare(bench, label, capture, peer_label, peer, must, aim, options=()):
    if not shutil.which(peer[0]):
        print(f"skipped {label}: {peer[0]} is not installed")
        return
    verify = [str(bench.adcscope), "verify", str(capture), *options]
    ours, theirs = bench.race(verify, [str(word) for word in peer])
    bench.row(label, peer_label, ours / theirs, must=must, aim=aim,
              note=f"{ours:.2f} s against {theirs:.2f} s, {bench.peak_mib(verify):.0f} MiB")


def converted(path, command):
    """Has the usual tool write `path`, since the way a file was packed sets how fast it unpacks."""
    if not path.exists() and shutil.which(command[0]):
        partial = path.with_name("partial-" + path.name)
        subprocess.run([*map(str, command), "-o", str(partial)], check=True)
        partial.rename(path)
    return path


def run(bench):
    raw = bench.synth("readers.raw", "--bytes", "1G", *PICTURE)
    packed = converted(bench.dir / "readers.raw.zst", ["zstd", "-qf", raw])
    compare(bench, "1 GB raw under zstd", packed, "zstd -t", ["zstd", "-qt", packed],
            must=1.15, aim=1, options=("--rate", "200M"))

    modelled = bench.synth("readers-modelled.sr", "--bytes", "1G", *PICTURE)
    session = converted(bench.dir / "readers.sr", ["sigrok-cli", "-i", modelled])
    compare(bench, "1 GB in a .sr saved by sigrok", session, "sigrok-cli -O null",
            ["sigrok-cli", "-i", session, "-O", "null"], must=0.4, aim=0.25)

    dump = bench.synth("readers.vcd", "--rows", "2000000", *PICTURE)
    compare(bench, "VCD of 2 M rows", dump, "vcd2fst", ["vcd2fst", dump, bench.dir / "readers.fst"],
            must=0.5, aim=0.25)
