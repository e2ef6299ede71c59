import argparse
import os
import pkgutil
import platform
import re
import sys
import tempfile
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks import measures
from benchmarks.bench import Bench, Failed, Figure

MEASURES = {
    each.name: import_module(f"{measures.__name__}.{each.name}")
    for each in pkgutil.iter_modules(measures.__path__)
}


def main(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    print(f"Generated data. {_machine()}")
    failed = False
    with tempfile.TemporaryDirectory(prefix="settle-benchmark-", dir=options.folder) as folder:
        funds = options.funds or max(options.rows // 1_000, 5)
        bench = Bench(Path(folder).resolve(), options.rows, funds, options.days, options.postgres)
        for name in options.names or MEASURES:
            print(f"\n### {name}\n\n| | Seconds | Peak MB | |\n|---|--:|--:|---|", flush=True)
            try:
                for figure in MEASURES[name].measure(bench):
                    print(_line(figure), flush=True)
            except Failed as failure:
                print(f"\nFailed: {failure}", flush=True)
                failed = True
    return int(failed)


def _parser() -> argparse.ArgumentParser:
    def measure(name: str) -> str:
        if name not in MEASURES:
            raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(MEASURES)}")
        return name

    def count(text: str) -> int:
        if int(text) < 1:
            raise argparse.ArgumentTypeError(f"{text} is less than 1")
        return int(text)

    parser = argparse.ArgumentParser(
        "scripts/benchmark",
        epilog="\n".join(f"  {name:10} {each.__doc__}" for name, each in MEASURES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", type=measure, metavar="NAME", help="the measures (default: all)")
    add("--rows", type=count, default=1_000_000, help="clearing rows in the day (1,000,000)")
    add("--funds", type=count, help="(one for each 1,000 rows)")
    add("--days", type=count, default=250, help="trading days of history (250)")
    add("--postgres", metavar="URL", help="a server on which to make, and drop, a database")
    add("--folder", type=Path, help="where to work (the temporary folder)")
    return parser


def _line(figure: Figure) -> str:
    run = figure.run
    cells = (f"{run.seconds:,.2f}", f"{run.peak / 2**20:,.0f}") if run else ("", "")
    return f"| {figure.what} | {' | '.join(cells)} | {figure.note} |"


def _machine() -> str:
    described = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", described.read_text() if described.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("polars", "pandas", "dbfread"))
    return (
        f"{model[1] if model else platform.machine()}, {cores} cores, {memory:.0f} GB; "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}. "
        f"Load before the run: {os.getloadavg()[0]:.1f}."
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
