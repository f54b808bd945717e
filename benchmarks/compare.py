"""Times regfix beside its peers, and prints a Markdown table.

Usage: python3 benchmarks/compare.py [WORD...]
With words, only the rows whose name has one of them are run. The rows that set `auto` beside
the best engine take an hour, so they need a word: `auto` for all, or such as `auto std/tree`.
Needs cargo, cc, nauty-geng, spin and GNU time. Installs clingo into a virtual environment under target/.
"""

import functools
import json
import random
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PEERS = ROOT / "benchmarks" / "peers"
WORK = ROOT / "target" / "peers"
REGFIX = ROOT / "target" / "release" / "regfix"
CLINGO = "clingo==5.8.3"
# A command that is quicker than this is run three times, and the median counts.
REPEAT_BELOW_SECONDS = 10
# `auto` is compared at the largest size that some engine proves in this time.
REACH_SECONDS = 20
ENGINES = ("sweep", "bdd", "sat")


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    answered: bool = True


def run_once(command: list[str], expected: str) -> Timing:
    """Runs a command, which must print the expected answer or else report a timeout."""
    with tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        timed = ["time", "--quiet", "--format=%M", f"--output={usage.name}", *command]
        result = subprocess.run(timed, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        answered = expected in result.stdout
        if not answered and "the timeout was reached" not in result.stdout:
            sys.exit(f"{shlex.join(command)}: no {expected!r} in\n{result}")
        return Timing(seconds, int(usage.read()) / 1024, answered)


def measure(command: list[str], expected: str) -> Timing:
    timings = [run_once(command, expected)]
    if timings[0].seconds < REPEAT_BELOW_SECONDS:
        timings += [run_once(command, expected) for _ in range(2)]
    return Timing(
        statistics.median(timing.seconds for timing in timings),
        max(timing.megabytes for timing in timings),
        all(timing.answered for timing in timings),
    )


@functools.cache
def c_loop(question: str, nodes: int, accepted: int) -> Timing:
    binary = WORK / f"loop{nodes}"
    flags = ["-O3", "-march=native", f"-DNODES={nodes}"]
    subprocess.run(["cc", *flags, PEERS / "loop.c", "-o", binary], check=True)
    return measure([str(binary), question], f"accepted {accepted} ")


@functools.cache
def sliced_tree() -> Timing:
    """It uses the widest vectors that the processor has."""
    binary = WORK / "sliced"
    has_avx512 = "avx512f" in Path("/proc/cpuinfo").read_text()
    width = f"-DBYTES={64 if has_avx512 else 32}"
    flags = ["-O3", "-march=native", "-DNODES=8", width]
    subprocess.run(["cc", *flags, PEERS / "sliced.c", "-o", binary], check=True)
    return measure([str(binary)], "accepted 251548592 ")


def clingo_both_directions() -> Timing:
    python = WORK / "venv" / "bin" / "python"
    subprocess.run([sys.executable, "-m", "venv", WORK / "venv"], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", CLINGO], check=True)
    command = [str(python), "-m", "clingo", str(PEERS / "bipartite.lp"), "-c", "n=12"]
    runs = [
        measure([*command, "-c", f"side={side}"], "UNSATISFIABLE")
        for side in ("colorable", "no_odd_walk")
    ]
    return Timing(sum(run.seconds for run in runs), max(run.megabytes for run in runs))


def spin_ring(nodes: int) -> Timing:
    """The verifier's run alone, without generating and compiling it."""
    model = PEERS / "token_ring.pml"
    subprocess.run(["spin", f"-DN={nodes}", "-a", model], cwd=WORK, check=True)
    flags = ["-O3", "-w", "-DNOREDUCE", "-DNP"]
    subprocess.run(["cc", *flags, "-o", "pan", "pan.c"], cwd=WORK, check=True)
    return measure([str(WORK / "pan"), "-l", "-m1000000", "-w26"], "errors: 0")


PEER: dict[str, Callable[[], Timing]] = {
    "`loop tree`, 7": lambda: c_loop("tree", 7, 1_866_256),
    "`loop tree`, 8": lambda: c_loop("tree", 8, 251_548_592),
    "`sliced`, 8": sliced_tree,
    "`loop hamiltonian`, 8": lambda: c_loop("hamiltonian", 8, 151_676_112),
    "SPIN, one ring of 7": lambda: spin_ring(7),
    "clingo, both directions": functools.cache(clingo_both_directions),
}


@dataclass(frozen=True)
class Row:
    name: str
    arguments: str
    expected: str
    # Only a program that answers the same question.
    peer: str | None = None
    both_cores: bool = False
    # An environment variable to set.
    variable: str | None = None


def bipartite_claim(claim: str, nodes: int) -> Row:
    arguments = f"check std/bipartite --claim '{claim}' --nodes {nodes} --timeout 100"
    return Row(f"`{claim}`, {nodes}", arguments, "ok: holds")


def model_row(model: str, flags: str, detail: str) -> Row:
    path = shlex.quote(str(ROOT / "benchmarks" / "models" / f"{model}.rfx"))
    return Row(f"`{model}.rfx`, {detail}", f"check {path} {flags} --timeout 300", "ok:")


CUBIC = WORK / "cubic-12.g6"
TREE = "check std/spanning_tree builds_bfs_tree --nodes"
RING = (
    "check std/token_ring --claim 'token_ring stabilizes to one_token on cycles"
    " assuming oriented(left) from any start under central' --nodes"
)
ROWS = [
    Row("`builds_bfs_tree`, 7", f"{TREE} 7", "ok: holds", "`loop tree`, 7"),
    Row("`builds_bfs_tree`, 8", f"{TREE} 8", "ok: holds", "`loop tree`, 8", True),
    Row("`builds_bfs_tree`, 8, again", f"{TREE} 8", "ok: holds", "`sliced`, 8"),
    Row(
        "`builds_bfs_tree`, 8, with AVX2",
        f"{TREE} 8",
        "ok: holds",
        "`sliced`, 8",
        variable="REGFIX_AVX2",
    ),
    Row(
        "`builds_bfs_tree`, 8, interpreted",
        f"{TREE} 8",
        "ok: holds",
        "`loop tree`, 8",
        variable="REGFIX_PORTABLE",
    ),
    Row(
        "`count` of `hamiltonian`, 8",
        "count std/hamiltonian hamiltonian --nodes 8",
        "151,676,112",
        "`loop hamiltonian`, 8",
        True,
    ),
    Row(
        "`formulas_agree`, 12",
        "check std/bipartite formulas_agree --nodes 12",
        "ok: holds",
        "clingo, both directions",
    ),
    bipartite_claim("to_formula(bipartite) equiv bipartite", 10),
    bipartite_claim("to_formula(bipartite) matches bipartite", 10),
    bipartite_claim("core(bipartite) equiv bipartite", 10),
    Row(
        "`halts within 3 * n - 2 rounds`, 12",
        "check std/spanning_tree --nodes 12"
        " --claim 'spanning_tree halts within 3 * n - 2 rounds'",
        "counterexample on 12",
    ),
    Row(
        "`groetzsch`, up to 11",
        "check std/classics groetzsch",
        "counterexample on 11",
    ),
    *(
        Row(
            f"`ramsey`, {nodes}",
            f"check std/classics ramsey --nodes {nodes}",
            f"{answer} on {nodes}",
        )
        for nodes, answer in ((8, "counterexample"), (9, "holds"))
    ),
    *(
        Row(
            f"`builds_bfs_tree` on {name}, {nodes}",
            f"{TREE} {nodes} --on {shlex.quote(family)} --timeout 300",
            "ok: holds",
        )
        for name, family, nodes in (
            ("cycles", "cycles", 20),
            ("paths", "paths", 14),
            ("trees", "trees", 11),
            ("cubic graphs", str(CUBIC), 12),
        )
    ),
    model_row("anonymous", "--nodes 10", "10"),
    model_row("given_tree", "--nodes 7", "7"),
    *(
        model_row("extremal", f"--claim '{name} valid' --nodes {n}", f"`{name}`, {n}")
        for name, n in (("ramsey_3_5", 14), ("ramsey_4_4", 18), ("folkman", 10))
    ),
    model_row("cubic", "", "up to 16"),
    *(
        Row(f"`{file} {check}`, {n}", f"check {file} {check} --nodes {n}", "ok: holds")
        for file, check, n in (
            ("std/first_fit", "is_proper", 8),
            ("std/echo", "counts", 7),
            ("std/join_or_leave", "one_at_a_time", 8),
        )
    ),
    Row("`token_ring`, central, 7", f"{RING} 7", "ok: holds", "SPIN, one ring of 7"),
    Row("`token_ring`, central, `--worst`, 8", f"{RING} 8 --worst", "75 steps"),
    Row("`token_ring`, central, 9", f"{RING} 9", "ok: holds"),
    Row(
        "`std/token_ring recovers`, `--worst`, 10",
        "check std/token_ring recovers --nodes 10 --worst",
        "124 steps",
    ),
    *(
        model_row(model, f"--nodes {n}", str(n))
        for model, n in (("four_state", 11), ("prime_ring", 7), ("termination", 20))
    ),
    *(
        Row(
            f"`std/hsu_huang {check}`, {n}",
            f"check std/hsu_huang {check} --nodes {n}",
            "ok: holds",
            both_cores=check == "matches_up",
        )
        for check, n in (("matches_up", 7), ("ranked", 11))
    ),
    Row(
        "`std/bellman_ford` without a bound, 5",
        "check std/bellman_ford --nodes 5 --claim 'bellman_ford stabilizes to tree"
        " assuming one_root({x: x is root})"
        " from any start where nearby(parent) under distributed'",
        "ok: holds",
        both_cores=True,
    ),
]


def regfix(row: Row, threads: int) -> Timing:
    arguments = shlex.split(f"{row.arguments} --threads {threads}")
    setting = ["env", f"{row.variable}=1"] if row.variable else []
    return measure([*setting, str(REGFIX), *arguments], row.expected)


def cells(row: Row) -> list[str]:
    own, peer = regfix(row, 1), PEER[row.peer]() if row.peer else None
    second = regfix(row, 2).seconds if row.both_cores else None
    return [
        row.name,
        f"{own.seconds:.2f} s" if own.answered else f"unknown at {own.seconds:.0f} s",
        f"{own.megabytes:.0f} MB",
        f"{second:.2f} s ({own.seconds / second:.1f}×)" if second else "",
        row.peer or "",
        f"{peer.seconds:.1f} s" if peer else "",
        f"{peer.megabytes:.0f} MB" if peer else "",
        f"{peer.seconds / own.seconds:,.1f}" if peer and own.answered else "",
    ]


def journal_and_shards() -> str:
    """The cost of a journal, from runs that alternate, and the spread of 16 shards."""
    command = [str(REGFIX), *shlex.split(f"{TREE} 8 --threads 1")]
    plain, journaled = [], []
    for _ in range(5):
        plain.append(run_once(command, "ok: holds").seconds)
        with tempfile.TemporaryDirectory(dir=WORK) as folder:
            journaled.append(
                run_once([*command, "--journal", folder], "ok: holds").seconds
            )
    cost = statistics.median(journaled) / statistics.median(plain) - 1
    shards = [
        measure([*command, f"--shard={i}/16"], "is done").seconds for i in range(16)
    ]
    spread = max(shards) / statistics.mean(shards)
    return f"A journal costs {cost:+.1%}. The slowest of 16 shards takes {spread:.2f} times their mean."


def json_lines(*arguments: str) -> list[dict[str, object]]:
    command = [str(REGFIX), *arguments, "--json"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return [json.loads(line) for line in result.stdout.splitlines()]


def auto_beside_best(file: str, check: str) -> str:
    """A row for a check that holds, at the largest size that an engine reaches."""
    command = ["check", file, check, "--threads=1"]
    limit = f"--timeout={REACH_SECONDS}"

    def climb(engine: str) -> dict[str, object]:
        return json_lines(*command, "--up-to=64", limit, f"--engine={engine}")[0]

    # This only picks the size, so the two may run side by side.
    with ThreadPoolExecutor() as pool:
        results = dict(zip(ENGINES, pool.map(climb, ENGINES)))
    reach = {
        engine: int(str(result.get("proved_up_to", 0)))
        for engine, result in results.items()
    }
    nodes = max(reach.values())
    timed = [
        str(REGFIX),
        *command,
        f"--nodes={nodes}",
        f"--timeout={3 * REACH_SECONDS}",
    ]
    best, engine = min(
        (run_once([*timed, f"--engine={engine}"], "ok: holds").seconds, engine)
        for engine in reach
        if reach[engine] == nodes
    )
    auto = run_once(timed, "ok: holds")
    own = f"{auto.seconds:.2f} s" if auto.answered else "unknown"
    return f"| `{file} {check}` | {nodes} | {engine} | {best:.2f} s | {own} |"


def auto_table() -> None:
    print(
        "\n| check | nodes | best engine | its time | `auto` |\n" + "| --- " * 5 + "|"
    )
    for file in (str(row["name"]) for row in json_lines("list")):
        for result in json_lines("check", file, "--nodes=2"):
            check = str(result["check"])
            should_hold = result["verdict"] == "holds" and result["passed"]
            if should_hold and is_wanted(f"auto {file} {check}"):
                print(auto_beside_best(file, check), flush=True)


def large_run(nodes: int) -> str:
    """A random tree with twice as many random edges again."""
    rng, path = random.Random(1), WORK / f"random-{nodes}.txt"
    with path.open("w") as file:
        for node in range(1, nodes):
            print(rng.randrange(node), node, file=file)
        for _ in range(2 * nodes):
            print(*rng.sample(range(nodes), 2), file=file)
    command = [str(REGFIX), "run", "std/spanning_tree", "spanning_tree", str(path)]
    timing = measure(command, "halt after")
    return (
        f"`run` on {nodes:,} nodes: {timing.seconds:.1f} s, {timing.megabytes:.0f} MB."
    )


def is_wanted(name: str) -> bool:
    return len(sys.argv) == 1 or any(word in name for word in sys.argv[1:])


def main() -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    subprocess.run(["nauty-geng", "-qc", "-d3", "-D3", "12", CUBIC], check=True)
    heading = "work, nodes|regfix|memory|two threads|peer|time|memory|ratio"
    print("| " + heading.replace("|", " | ") + " |\n" + "| --- " * 8 + "|")
    for row in ROWS:
        if is_wanted(row.name):
            print("| " + " | ".join(cells(row)) + " |", flush=True)
    if is_wanted("shards"):
        print("\n" + journal_and_shards())
    if is_wanted("large run"):
        print("\n" + large_run(100_000), large_run(1_000_000))
    if any(word.startswith("auto") for word in sys.argv[1:]):
        auto_table()


if __name__ == "__main__":
    main()
