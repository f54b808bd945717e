"""Times the graph readers at two sizes, and prints a Markdown table.

Usage: python3 benchmarks/reading.py
Needs cargo, GNU time, and 500 MB under target/.
"""

import gzip
import subprocess
from collections.abc import Callable, Iterator

from compare import REGFIX, ROOT, WORK, measure

SIZES = (1_000_000, 10_000_000)
# Each node is joined to those that are so far ahead of it on a circle.
OFFSETS = (1, 7, 101, 1009, 50021)


def edges(nodes: int, pattern: str) -> Iterator[str]:
    """Nodes count from 1."""
    for node in range(nodes):
        for offset in OFFSETS:
            yield pattern.format(node + 1, (node + offset) % nodes + 1)


def neighbors(node: int, nodes: int) -> str:
    around = (node + side * offset for offset in OFFSETS for side in (1, -1))
    return " ".join(str(other % nodes + 1) for other in around)


def edge_list(nodes: int) -> Iterator[str]:
    return edges(nodes, "{} {}\n")


def csv(nodes: int) -> Iterator[str]:
    yield "source,target,weight\n"
    yield from edges(nodes, "n{},n{},1.5\n")


def pace(nodes: int) -> Iterator[str]:
    yield f"p tw {nodes} {nodes * len(OFFSETS)}\n"
    yield from edge_list(nodes)


def matrix_market(nodes: int) -> Iterator[str]:
    yield "%%MatrixMarket matrix coordinate pattern general\n"
    yield f"{nodes} {nodes} {nodes * len(OFFSETS)}\n"
    yield from edge_list(nodes)


def pajek(nodes: int) -> Iterator[str]:
    yield f"*Vertices {nodes}\n*Edges\n"
    yield from edge_list(nodes)


def metis(nodes: int) -> Iterator[str]:
    yield f"{nodes} {nodes * len(OFFSETS)}\n"
    yield from (f"{neighbors(node, nodes)}\n" for node in range(nodes))


def adjacency_list(nodes: int) -> Iterator[str]:
    return (f"{node + 1} {neighbors(node, nodes)}\n" for node in range(nodes))


def node_link(nodes: int) -> Iterator[str]:
    yield '{"nodes":[{"id":1}'
    yield from (f',{{"id":{node + 1}}}' for node in range(1, nodes))
    links = edges(nodes, ',{{"source":{},"target":{}}}')
    yield '],"links":[' + next(links).removeprefix(",")
    yield from links
    yield "]}"


def gexf(nodes: int) -> Iterator[str]:
    yield "<gexf><graph><nodes>\n"
    yield from (f'<node id="{node + 1}"/>\n' for node in range(nodes))
    yield "</nodes><edges>\n"
    yield from edges(nodes, '<edge source="{}" target="{}"/>\n')
    yield "</edges></graph></gexf>\n"


WRITERS: dict[str, Callable[[int], Iterator[str]]] = {
    "txt": edge_list,
    "txt.gz": edge_list,
    "csv": csv,
    "gr": pace,
    "mtx": matrix_market,
    "net": pajek,
    "graph": metis,
    "adjlist": adjacency_list,
    "json": node_link,
    "gexf": gexf,
}


def cell(extension: str, size: int) -> str:
    model, path = WORK / "nothing.rfx", WORK / f"circle.{extension}"
    model.write_text("formula nothing = true\n")
    is_packed = extension.endswith(".gz")
    with (
        gzip.open(path, "wt", compresslevel=1) if is_packed else path.open("w") as file
    ):
        file.writelines(WRITERS[extension](size // len(OFFSETS)))
    timing = measure([str(REGFIX), "run", str(model), "nothing", str(path)], "accept")
    path.unlink()
    return f"{timing.seconds:.1f} s, {timing.megabytes:.0f} MB"


def main() -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    print("| file |", *(f"{size:,} edges |" for size in SIZES))
    print("| --- " * (1 + len(SIZES)) + "|")
    for extension in WRITERS:
        cells = (f"{cell(extension, size)} |" for size in SIZES)
        print(f"| `.{extension}` |", *cells, flush=True)


if __name__ == "__main__":
    main()
