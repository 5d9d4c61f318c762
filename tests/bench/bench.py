# SPDX-License-Identifier: MIT
"""Times blendpipe and llvmpipe in turn. A ratio is the median of the rounds, with its range."""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Callable

import applications
import chart
import desktops
import pictures
import processes
import recordings
import simulation
from figures import Ratio, Table, least_in_each_round
from launch import Driver, built_driver
from scenes import Scenes

# These time compiling and skipping, not drawing.
OUTSIDE_THE_MEAN = ("new-states", "hidden")

# glmark2 counts a scene's compiling in its time. Its own default is 10.
GLMARK2_SECONDS = 2

# Every one of many processes needs a few turns on a CPU.
PROCESSES_SECONDS = 1
PROCESSES_SCENES = ("desktop", "text", "glass", "views")


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.scenes = Scenes(options.build)
        self.names: list[str] = options.scene or self.scenes.names()
        self.rounds = range(options.rounds)
        self.ours = built_driver(options.build, options.driver)
        self.peers = [built_driver(options.build, "llvmpipe"), Driver("llvmpipe", None)]
        self.problems: list[str] = []

        for driver in (self.ours, *self.peers):
            try:
                renderer = self.scenes.draw(driver, "panels", "--area=0.02").renderer
                print(f"{driver.title}: {renderer}")
            except RuntimeError:
                if driver.launcher:
                    raise
                print(f"{driver.title}: does not run, and is left out")
                self.peers.remove(driver)
        model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        self.machine = (
            f"{len(os.sched_getaffinity(0))} CPUs, {model[1] if model else os.uname().machine}"
        )
        print(self.machine)

    def names_in(self, group: str) -> list[str]:
        return [name for name in self.scenes.names(group) if name in self.names]

    def in_turn(self, *measures: Callable[[], float]) -> list[list[float]]:
        rounds = [[measure() for measure in measures] for _ in self.rounds]
        return [list(series) for series in zip(*rounds)]

    def against_peers(self, measure: Callable[[Driver], float]) -> tuple[list[float], list[float]]:
        """Our costs, and the lower of the peers' in each round."""
        rounds = [[measure(driver) for driver in (self.ours, *self.peers)] for _ in self.rounds]
        ours, *peers = zip(*rounds)
        return list(ours), least_in_each_round(peers)

    def frame_ms(self, driver: Driver, scene: str, *options: str) -> Callable[[], float]:
        seconds, seed = self.options.seconds, f"--seed={self.options.seed}"
        return lambda: self.scenes.draw(driver, scene, seed, *options, seconds=seconds).frame_ms

    def copy_ms(self, *options: str) -> Callable[[], float]:
        return lambda: self.scenes.draw(self.ours, "panels", *options, seconds=0.01).copy_ms

    def simulated(self, scene: str, threads: int) -> simulation.Prediction:
        """One frame, in milliseconds. All threads share one CPU while the trace is made."""
        cpus = os.sched_getaffinity(0)
        with tempfile.TemporaryDirectory() as folder:
            driver = self.ours.having(
                BLENDPIPE_THREADS=str(threads), BLENDPIPE_DEBUG="trace", TMPDIR=folder
            )
            os.sched_setaffinity(0, {min(cpus)})
            try:
                seed, seconds = f"--seed={self.options.seed}", self.options.seconds
                start, end, frames = self.scenes.draw(driver, scene, seed, seconds=seconds).timed
            finally:
                os.sched_setaffinity(0, cpus)
            (path,) = Path(folder).glob("blendpipe-*.json")
            events = simulation.ending_between(simulation.read_trace(path), start, end)
        return simulation.simulate(events, threads).divided_by(1000 * frames)

    def compare_pictures(self, scene: str, *options: str) -> None:
        ours, theirs = (
            self.scenes.draw(driver, scene, f"--seed={self.options.seed}", *options, picture=True)
            for driver in (self.ours, self.peers[0])
        )
        if found := pictures.difference(ours.picture(), theirs.picture()):
            self.problems.append(f"{scene} {' '.join(options)} and llvmpipe's picture: {found}")

    def memory_ratio(self, scene: str) -> float:
        ours, *peers = (
            self.scenes.draw(driver, scene, seconds=0.01).peak_mib
            for driver in (self.ours, *self.peers)
        )
        return ours / min(peers)


def print_mean(title: str, ratios: dict[str, Ratio]) -> None:
    drawing = [ratio.middle for scene, ratio in ratios.items() if scene not in OUTSIDE_THE_MEAN]
    if drawing:
        mean = statistics.geometric_mean(drawing)
        print(f"\n{title}: geometric mean {mean:.2f}x, least {min(drawing):.2f}x")


def measure_frames(bench: Bench) -> None:
    """milliseconds a blended frame in both spellings, and peak memory"""
    names = bench.names_in("blended")
    if not names:
        return
    table = Table(
        "Milliseconds a 1080p frame, against the better llvmpipe in the plain spelling",
        *("scene", "llvmpipe", "plain", "ratio", "toolkit", "speed kept", "memory"),
    )
    ratios = {}
    for scene in names:
        bench.compare_pictures(scene)
        bench.compare_pictures(scene, "--toolkit")
        plain, toolkit, *peers = bench.in_turn(
            bench.frame_ms(bench.ours, scene),
            bench.frame_ms(bench.ours, scene, "--toolkit"),
            *(bench.frame_ms(peer, scene) for peer in bench.peers),
        )
        theirs = least_in_each_round(peers)
        ratios[scene] = Ratio.of(theirs, plain)
        kept = f"{Ratio.of(plain, toolkit).middle:.0%}"
        table.row(
            scene, theirs, plain, ratios[scene], toolkit, kept, f"{bench.memory_ratio(scene):.2f}x"
        )

    print_mean("Drawing scenes", ratios)
    title = f"{bench.ours.name}'s speed on 1080p frames, as a multiple of llvmpipe's"
    subtitle = f"{bench.machine}; median and range of {len(bench.rounds)} rounds"
    path = bench.options.chart or bench.options.build / "bench.svg"
    path.write_text(chart.draw(ratios, title, subtitle))
    print(f"Chart: {path}")


def measure_workloads(bench: Bench) -> None:
    """the same for meshes, plots, effects and games"""
    names = bench.names_in("workload")
    if not names:
        return
    table = Table(
        "Milliseconds a 1080p frame of other work, against the better llvmpipe",
        *("scene", "llvmpipe", bench.ours.name, "ratio", "memory"),
    )
    ratios = {}
    for scene in names:
        bench.compare_pictures(scene)
        ours, theirs = bench.against_peers(lambda driver: bench.frame_ms(driver, scene)())
        ratios[scene] = Ratio.of(theirs, ours)
        table.row(scene, theirs, ours, ratios[scene], f"{bench.memory_ratio(scene):.2f}x")
    print_mean("Workloads", ratios)


def measure_start(bench: Bench) -> None:
    """from process start to the end of the first frame, without a shader cache"""
    table = Table("Milliseconds to the first frame", "scene", "llvmpipe", bench.ours.name, "ratio")
    for scene in bench.names:
        ours, theirs = bench.against_peers(lambda driver: bench.scenes.draw(driver, scene).start_ms)
        table.row(scene, theirs, ours, Ratio.of(theirs, ours))


def measure_threads(bench: Bench) -> None:
    """two threads against one"""
    table = Table("Milliseconds a frame by threads", "scene", "one", "two", "ratio")
    for scene in bench.names:
        drivers = (bench.ours.having(BLENDPIPE_THREADS=count) for count in "12")
        one, two = bench.in_turn(*(bench.frame_ms(driver, scene) for driver in drivers))
        table.row(scene, one, two, Ratio.of(one, two))


def measure_processes(bench: Bench) -> None:
    """eight processes for each CPU against one for each, and their CPU time when idle"""
    few = len(os.sched_getaffinity(0))
    many, seconds = 8 * few, max(bench.options.seconds, PROCESSES_SECONDS)
    table = Table(
        f"Frames a second of all processes together, and for each second of CPU, on {few} CPUs",
        *("scene", f"{few} at once", f"{many} at once", "ratio", "CPU ratio", "idle CPU"),
    )
    for scene in bench.options.scene or PROCESSES_SCENES:
        with processes.start(bench.ours, bench.scenes.program, scene, many) as pool:
            rounds = [
                [processes.draw(pool[:n], seconds) for n in (few, many)] for _ in bench.rounds
            ]
            idle = processes.idle_cpus(pool, seconds)
        before, after = ([one.rate for one in series] for series in zip(*rounds))
        cpu_before, cpu_after = ([one.cpu_rate for one in series] for series in zip(*rounds))
        ratios = Ratio.of(after, before), Ratio.of(cpu_after, cpu_before)
        table.row(scene, before, after, *ratios, f"{idle:.2%}")


def measure_simulation(bench: Bench) -> None:
    """a simulation of 16 and 64 threads from measured tasks, and a check of it on two"""
    table = Table(
        "SIMULATED gains over one measured thread, but for the column that says otherwise",
        *("scene", "one: ms", "caller: ms", "16 threads", "64 threads", "2 threads", "2 measured"),
        "16 against the traced time",
    )
    for scene in bench.names:
        drivers = (bench.ours.having(BLENDPIPE_THREADS=count) for count in "12")
        one, two = bench.in_turn(*(bench.frame_ms(driver, scene) for driver in drivers))
        rounds = [[bench.simulated(scene, count) for count in (16, 64, 2)] for _ in bench.rounds]
        times = [*([frame.elapsed for frame in series] for series in zip(*rounds)), two]
        gains = [f"{Ratio.of(one, series).middle:.1f}x" for series in times]
        own = statistics.median(frames[0].gain() for frames in rounds)
        table.row(scene, one, [frames[0].serial for frames in rounds], *gains, f"{own:.1f}x")


def measure_scaling(bench: Bench) -> None:
    """ten times the primitives, and ten times the pixels"""
    table = Table("Time for ten times the work", "scene", "ms", "primitives ratio", "pixels ratio")
    for scene in bench.names:
        loads = ("--load=1", "--load=10", "--area=10")
        usual, more, larger = bench.in_turn(*(bench.frame_ms(bench.ours, scene, x) for x in loads))
        table.row(scene, usual, Ratio.of(more, usual), Ratio.of(larger, usual))

    usual, larger = bench.in_turn(bench.copy_ms("--area=1"), bench.copy_ms("--area=10"))
    table.row("memcpy", usual, "", Ratio.of(larger, usual))


def measure_limit(bench: Bench) -> None:
    """each scene beside a memcpy of as many pixels as it blends"""
    table = Table(
        "Time against a memcpy of the same pixels, on one thread",
        *("scene", "frames of pixels", "ms", "memcpy ms", "ratio"),
    )
    driver = bench.ours.having(BLENDPIPE_THREADS="1")
    for scene in bench.names:
        said = bench.scenes.draw(driver.having(BLENDPIPE_DEBUG="stats"), scene).messages
        counts = re.findall(r"(\d+) by (?:compiled|portable) code", said)
        # No frame takes less than writing it once.
        frames = max(sum(map(int, counts)) / (1920 * 1080), 1)
        ours, copy = bench.in_turn(bench.frame_ms(driver, scene), bench.copy_ms())
        least = [milliseconds * frames for milliseconds in copy]
        table.row(scene, float(frames), ours, least, Ratio.of(ours, least))


def measure_programs(bench: Bench) -> None:
    """weston with translucent windows, SuperTux's title screen, and scrolling in GTK 4"""
    table = Table("Milliseconds a frame", "program", "llvmpipe", bench.ours.name, "ratio")
    build = bench.options.build
    ours, theirs = bench.against_peers(lambda driver: applications.weston_cpu_ms(build, driver))
    table.row("weston, CPU", theirs, ours, Ratio.of(theirs, ours))
    for name, line in (("SuperTux", applications.SUPERTUX), ("GTK 4", applications.GTK_SCROLLING)):
        ours, theirs = bench.against_peers(lambda driver: applications.x11_cpu_ms(driver, line))
        table.row(f"{name}, CPU", theirs, ours, Ratio.of(theirs, ours))


def measure_desktops(bench: Bench) -> None:
    """mutter and KWin with translucent windows, where they are installed"""
    table = Table("CPU milliseconds a frame", "compositor", "llvmpipe", bench.ours.name, "ratio")
    for name in desktops.OPTIONS:
        if not (program := shutil.which(name)):
            table.row(name, "", "", "not installed")
            continue
        ours, theirs = bench.in_turn(
            *(
                partial(desktops.cpu_ms, bench.options.build, driver, Path(program))
                for driver in (bench.ours, bench.peers[0])
            )
        )
        table.row(name, theirs, ours, Ratio.of(theirs, ours))


def measure_recordings(bench: Bench) -> None:
    """replays of real programs, with a warm shader cache and without one"""
    build = bench.options.build
    for title, warm in (("with a warm shader cache", True), ("without a shader cache", False)):
        table = Table(f"Seconds a replay, {title}", "program", "llvmpipe", bench.ours.name, "ratio")
        ratios = {}
        for name in recordings.PROGRAMS:
            ours, theirs = bench.in_turn(
                *(
                    partial(recordings.replay_seconds, build, driver, name, warm)
                    for driver in (bench.ours, bench.peers[0])
                )
            )
            ratios[name] = Ratio.of(theirs, ours)
            table.row(name, theirs, ours, ratios[name])
        print_mean(f"Recordings {title}", ratios)


def measure_glmark2(bench: Bench) -> None:
    """glmark2 --off-screen, scene by scene, in one round"""
    table = Table(
        "glmark2, frames a second", "scene".ljust(60), "llvmpipe", bench.ours.name, "gain"
    )
    ours, *peers = (
        applications.glmark2_rates(driver, max(bench.options.seconds, GLMARK2_SECONDS))
        for driver in (bench.ours, *bench.peers)
    )
    for scene, rate in ours.items():
        best = max(peer.get(scene, 0) for peer in peers)
        table.row(scene[:60], best, rate, f"{rate / best:.2f}x" if best else "")


def measure_library(bench: Bench) -> None:
    """libblendpipe beside pixman"""
    print(flush=True)
    if subprocess.call([bench.options.build / "tests" / "bench" / "bench-library"]):
        bench.problems.append("bench-library failed")


MEASUREMENTS = {
    "frames": measure_frames,
    "workloads": measure_workloads,
    "start": measure_start,
    "library": measure_library,
    "programs": measure_programs,
    "desktops": measure_desktops,
    "recordings": measure_recordings,
    "threads": measure_threads,
    "processes": measure_processes,
    "simulation": measure_simulation,
    "scaling": measure_scaling,
    "limit": measure_limit,
    "glmark2": measure_glmark2,
}
USUAL = ["frames", "workloads", "start", "library", "programs"]


def parse_options() -> argparse.Namespace:
    listing = [f"  {name:12}{measure.__doc__}" for name, measure in MEASUREMENTS.items()]
    parser = argparse.ArgumentParser(
        prog="./dev bench",
        description=__doc__,
        epilog="\n".join(["measurements:", *listing]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("measurement", nargs="*", default=USUAL, help=f"or all; default: {' '.join(USUAL)}")
    add("--scene", action="append", help="only this scene; may be repeated")
    add("--rounds", type=int, default=3)
    add("--seconds", type=float, default=0.4, help="of frames in each round")
    add("--seed", type=int, default=1, help="of the scenes' layout")
    add("--chart", type=Path, help="where the SVG goes; default: bench.svg in the build folder")
    add("--driver", default="blendpipe", choices=("blendpipe", "llvmpipe"))
    add("--build", type=Path, default=Path(__file__).resolve().parents[2] / "build")

    options = parser.parse_args()
    if options.measurement == ["all"]:
        options.measurement = list(MEASUREMENTS)
    for given, known in (
        (options.measurement, list(MEASUREMENTS)),
        (options.scene or [], Scenes(options.build).names()),
    ):
        for name in set(given) - set(known):
            parser.error(f"'{name}' is not one of {', '.join(known)}")
    if options.rounds < 1 or options.seconds <= 0:
        parser.error("--rounds and --seconds must be above zero")
    return options


def main() -> int:
    options = parse_options()
    bench = Bench(options)
    for name in options.measurement:
        MEASUREMENTS[name](bench)
    for problem in bench.problems:
        print(problem, file=sys.stderr)
    return bool(bench.problems)


if __name__ == "__main__":
    sys.exit(main())
