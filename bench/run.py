"""Run each tool beside its peers on a folder of inputs, and print Markdown tables."""

import argparse
import sys
import tempfile
from pathlib import Path

from harness import Baseline, Job, Runner
from jobs import JOBS

PEER_HEADER = """| Job | s | MB | Peer | s | MB | Times faster | Outputs |
|---|--:|--:|---|--:|--:|--:|---|"""
BASELINE_HEADER = """| Job | s | MB | Baseline | s | Times as long |
|---|--:|--:|---|--:|--:|"""
BUILDS_HEADER = """| Job | s | MB | Other build, s | MB | Times as long |
|---|--:|--:|--:|--:|--:|"""


def report(runner: Runner, job: Job, check: bool, baseline_rows: list[str]) -> bool:
    """Print a job's rows against its peers, keep the others, and return whether outputs agreed."""
    ours = runner.time(job.command)
    lead = figures = f"| {job.name} | {ours.seconds:.2f} | {ours.peak_mb:.0f} |"
    agreed = True
    if not job.peers:
        baseline_rows.append(f"{figures} | | |")
    for peer in job.peers:
        if missing := [program for program in peer.needs if not runner.has(program)]:
            print(f"{lead} {peer.name}: skipped, needs {', '.join(missing)} | | | | |")
            continue
        theirs = runner.time(peer.command)
        same = runner.agrees(job, peer) if check else None
        agreed &= same is not False
        outputs = {None: "", True: "agree", False: "DIFFER"}[same]
        timed = f"{peer.name} | {theirs.seconds:.2f}"
        if isinstance(peer, Baseline):
            ratio = f"{ours.seconds / theirs.seconds:.2f}{' DIFFER' if same is False else ''}"
            baseline_rows.append(f"{figures} {timed} | {ratio} |")
        else:
            ratio = f"{theirs.seconds / ours.seconds:.2f}"
            print(f"{lead} {timed} | {theirs.peak_mb:.0f} | {ratio} | {outputs} |", flush=True)
            lead = "| | | |"
    return agreed


def report_builds(runner: Runner, other: Runner, job: Job, runs: int) -> None:
    """Print the best times of two builds, which take turns so that both meet the same noise."""
    turns = [(runner.time(job.command), other.time(job.command)) for _ in range(runs)]
    ours, theirs = (min(side, key=lambda t: t.seconds) for side in zip(*turns, strict=True))
    figures = " | ".join(f"{side.seconds:.2f} | {side.peak_mb:.0f}" for side in (ours, theirs))
    print(f"| {job.name} | {figures} | {ours.seconds / theirs.seconds:.2f} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="inputs, named as in docs/benchmarks.md")
    parser.add_argument("only", nargs="*", help="run the jobs whose names hold one of these")
    parser.add_argument("--bin", type=Path, default=Path("target/release"))
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--no-check", action="store_true", help="do not compare the outputs")
    parser.add_argument("--against", type=Path, help="time another build in place of the peers")
    args = parser.parse_args()
    jobs = [job for job in JOBS if not args.only or any(word in job.name for word in args.only)]
    print(BUILDS_HEADER if args.against else PEER_HEADER)
    results: list[bool] = []
    baseline_rows: list[str] = []
    with tempfile.TemporaryDirectory() as scratch:
        runs = 1 if args.against else args.runs
        runner = Runner(args.folder, args.bin.resolve(), Path(scratch), runs)
        for job in jobs:
            if missing := [name for name in job.inputs if not (args.folder / name).exists()]:
                print(f"| {job.name}: skipped, needs {', '.join(missing)} | | | | | | | |")
                continue
            try:
                if job.prepare:
                    runner.run(job.prepare)
                if args.against:
                    other = Runner(args.folder, args.against.resolve(), Path(scratch), runs)
                    report_builds(runner, other, job, args.runs)
                results.append(
                    bool(args.against) or report(runner, job, not args.no_check, baseline_rows)
                )
            except RuntimeError as error:
                print(f"bench: {job.name}: {error}", file=sys.stderr)
                results.append(False)
    if baseline_rows:
        print("", BASELINE_HEADER, *baseline_rows, sep="\n")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
