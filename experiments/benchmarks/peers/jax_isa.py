"""Holds JAX to AVX2 on a processor that has more.

XLA's own code and oneDNN have settings for that. YNNPACK, which does the matrix products, has none,
so this clears the later instruction sets from the variable in which it keeps what it has detected.
"""

import ctypes
import importlib.util
import os
import subprocess
from pathlib import Path

DETECT = "_ZN3ynn24get_supported_arch_flagsEv"
DETECTED = "_ZZN3ynn24get_supported_arch_flagsEvE5flags"
UP_TO_AVX2 = 0x7F  # SSE2, SSSE3, SSE4.1, AVX, F16C, AVX2 and FMA.


def hold_to_avx2() -> None:
    """To be called once JAX is imported, and before it computes anything."""
    os.environ["XLA_FLAGS"] = os.environ.get("XLA_FLAGS", "") + " --xla_cpu_max_isa=AVX2"
    os.environ["ONEDNN_MAX_CPU_ISA"] = "AVX2"
    package = importlib.util.find_spec("jaxlib")
    assert package and package.origin
    library = Path(package.origin).resolve().with_name("libjax_common.so")
    symbols = subprocess.check_output(["nm", "--no-sort", "--defined-only", library], text=True)
    lines = [line.split() for line in symbols.splitlines() if line.endswith((DETECT, DETECTED))]
    offsets = {name: int(offset, 16) for offset, _, name in lines}
    if not {DETECT, DETECTED} <= offsets.keys():
        raise SystemExit(f"cannot hold this JAX to AVX2: {library} lacks {DETECTED}")
    maps = Path("/proc/self/maps").read_text().splitlines()
    start = min(int(line.split("-")[0], 16) for line in maps if line.endswith(str(library)))
    flags = ctypes.CFUNCTYPE(ctypes.c_uint64)(start + offsets[DETECT])()
    ctypes.c_uint64.from_address(start + offsets[DETECTED]).value = flags & UP_TO_AVX2
