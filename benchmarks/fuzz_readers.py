"""Fuzzes the network readers with atheris: nothing but InputError may come out.

python benchmarks/fuzz_readers.py -max_total_time=300
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import networkx as nx

with atheris.instrument_imports(include=["sis_hpc.networks.readers", "sis_hpc.text"]):
    from sis_hpc import InputError
    from sis_hpc.networks.read_options import FORMATS, checked_options
    from sis_hpc.networks.readers import edges, read_network

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from specimens import CLEAR, UNCLEAR

# The first byte of an input picks its options, and most values pick none.
OPTIONS = [
    *[{}] * 16,
    *({"format": name} for name in FORMATS),
    *[{"weight": True, "directed": True}] * 4,
    {"weight": 3, "tie": 4, "isolated": False},
    {"weight": "rows", "two_mode": True},
    {"columns": [2, 1], "header": True, "missing": ["NA", 1]},
    {"keep": "1>2", "drop": "2=3", "isolated": True, "vertices": 50},
    {"comments": "none", "text_labels": True, "skip": 1, "header": False},
    {"encoding": "cp1251", "delimiter": "space"},
]
# A header may declare as many vertices as memory holds, which is allowed, but slow.
edges.MAX_VERTICES = 10**4


def read(data: bytes) -> None:
    path.write_bytes(data[1:])
    try:
        read_network(path, checked_options(OPTIONS[sum(data[:1]) % len(OPTIONS)]))
    except InputError as error:
        str(error).encode()


warnings.simplefilter("error", RuntimeWarning)
with tempfile.TemporaryDirectory() as folder:
    path, seeds = Path(folder, "network"), Path(folder, "seeds")
    seeds.mkdir()
    for number, make in enumerate([*CLEAR.values(), *UNCLEAR.values()]):
        content = make(nx.Graph(list(nx.house_x_graph().edges)))
        content = content.encode() if isinstance(content, str) else content
        for first in (0, 16 + len(FORMATS)):
            (seeds / f"{number}-{first}").write_bytes(bytes([first]) + content)
    atheris.Setup([*sys.argv, "-max_len=2000", "-timeout=20", str(seeds)], read)
    atheris.Fuzz()
