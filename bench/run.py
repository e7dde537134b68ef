"""Run each tool beside its peers on a folder of inputs, and print a Markdown table."""

import argparse
import sys
import tempfile
from pathlib import Path

from harness import Job, Runner
from jobs import JOBS


def report(runner: Runner, job: Job, check: bool) -> bool:
    """Print a job's rows, and return whether all outputs agreed."""
    if job.prepare:
        runner.run(job.prepare)
    ours = runner.time(job.command)
    lead = f"| {job.name} | {ours.seconds:.2f} | {ours.peak_mb:.0f} |"
    agreed = True
    if not job.peers:
        print(f"{lead} | | | | |", flush=True)
    for peer in job.peers:
        if missing := [program for program in peer.needs if not runner.has(program)]:
            print(f"{lead} {peer.name}: skipped, needs {', '.join(missing)} | | | | |")
            continue
        theirs = runner.time(peer.command)
        ratio = theirs.seconds / ours.seconds
        same = runner.agrees(job, peer) if check else None
        agreed &= same is not False
        outputs = {None: "", True: "agree", False: "DIFFER"}[same]
        figures = f"{theirs.seconds:.2f} | {theirs.peak_mb:.0f} | {ratio:.2f}"
        print(f"{lead} {peer.name} | {figures} | {outputs} |", flush=True)
        lead = "| | | |"
    return agreed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="inputs, named as in docs/benchmarks.md")
    parser.add_argument("only", nargs="*", help="run the jobs whose names hold one of these")
    parser.add_argument("--bin", type=Path, default=Path("target/release"))
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--no-check", action="store_true", help="do not compare the outputs")
    args = parser.parse_args()
    jobs = [job for job in JOBS if not args.only or any(word in job.name for word in args.only)]
    print("| Job | s | MB | Peer | s | MB | Times faster | Outputs |")
    print("|---|--:|--:|---|--:|--:|--:|---|")
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(args.folder, args.bin.resolve(), Path(scratch), args.runs)
        for job in jobs:
            if missing := [name for name in job.inputs if not (args.folder / name).exists()]:
                print(f"| {job.name}: skipped, needs {', '.join(missing)} | | | | | | | |")
                continue
            try:
                results.append(report(runner, job, not args.no_check))
            except RuntimeError as error:
                print(f"bench: {job.name}: {error}", file=sys.stderr)
                results.append(False)
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
