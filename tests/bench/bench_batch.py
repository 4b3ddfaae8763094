"""A folder of 1,000 fixture-sized dumps: the gain from a second job, and the memory it takes."""
import shutil
from pathlib import Path

FIXTURE = Path(__file__).resolve().parents[2] / "fixtures" / "hd49338-good.sr"


def folder_of(bench, count):
    folder = bench.dir / f"batch-{count}"
    folder.mkdir(exist_ok=True)
    for number in range(count):
        shutil.copyfile(FIXTURE, folder / f"{number:04}.sr")
    return folder


def run(bench):
    def verify(folder, jobs, *more):
        return [str(bench.adcscope), "verify", str(folder), f"-j{jobs}", *more]

    few, many = folder_of(bench, 100), folder_of(bench, 1000)
    one, two = bench.race(verify(many, 1), verify(many, 2))
    bench.row("1,000 dumps, -j2", "the speed of -j1", one / two, must=1.7, higher_is_better=True,
              note=f"{1000 / two:.0f} dumps/s")

    peak = bench.peak_mib(verify(many, 2))
    with_reports = bench.peak_mib(verify(many, 2, "--json", str(bench.dir / "batch.json")))
    bench.row("1,000 dumps, -j2", "the peak memory of 100", peak / bench.peak_mib(verify(few, 2)),
              must=1.25, note=f"{peak:.0f} MiB; {with_reports:.0f} MiB with --json")
    for folder in (few, many):
        shutil.rmtree(folder)
