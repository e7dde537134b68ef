"""Timing commands side by side, and checking that they agree."""

import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Peer:
    """Another program that does the same job."""

    name: str
    command: str
    # Shell filters that must turn our output and the peer's into the same bytes. None if the
    # two formats differ too much for that.
    agree: tuple[str, str] | None = ("cat", "cat")
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Baseline(Peer):
    """A command that does another job, such as only decoding the input, to give a time a scale."""

    agree: tuple[str, str] | None = None


@dataclass(frozen=True)
class Job:
    """A bash command of ours. It runs in the folder of inputs, and may use $SCRATCH."""

    name: str
    inputs: tuple[str, ...]
    command: str
    peers: tuple[Peer, ...] = ()
    # Run once before the timing, to make inputs in $SCRATCH.
    prepare: str | None = None


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mb: float


class Runner:
    def __init__(self, folder: Path, binaries: Path, scratch: Path, runs: int) -> None:
        self.folder = folder
        self.runs = runs
        self.log = scratch / "stderr"
        self.environment = os.environ | {
            "PATH": f"{binaries}{os.pathsep}{os.environ['PATH']}",
            "LC_ALL": "C",
            "SCRATCH": str(scratch),
            "BENCH": str(Path(__file__).resolve().parent),
        }

    def has(self, program: str) -> bool:
        return shutil.which(program, path=self.environment["PATH"]) is not None

    def run(self, command: str) -> tuple[Timing, bytes]:
        """Run once. The peak is that of the largest process in the pipeline."""
        with self.log.open("wb") as log:
            start = time.perf_counter()
            with subprocess.Popen(
                ["bash", "-o", "pipefail", "-c", command],
                cwd=self.folder,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
            ) as process:
                assert process.stdout
                output = process.stdout.read()
                _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"failed: {command}\n{self.log.read_text(errors='replace')[-2000:]}")
        return Timing(time.perf_counter() - start, usage.ru_maxrss / 1000), output

    def time(self, command: str) -> Timing:
        """The best of several runs into `wc -c`; a run of over ten seconds is not repeated."""
        timings: list[Timing] = []
        while len(timings) < self.runs and not (timings and timings[-1].seconds > 10):
            timings.append(self.run(f"{{ {command}; }} | wc -c")[0])
        return Timing(min(t.seconds for t in timings), max(t.peak_mb for t in timings))

    def digest(self, command: str, normalise: str) -> bytes:
        return self.run(f"{{ {command}; }} | {normalise} | cksum")[1]

    def agrees(self, job: Job, peer: Peer) -> bool | None:
        if peer.agree is None:
            return None
        ours = self.digest(job.command, peer.agree[0])
        return ours.split()[1] != b"0" and ours == self.digest(peer.command, peer.agree[1])
