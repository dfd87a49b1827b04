"""The memory and the disk that this process may use, and the refusal of work that needs more."""

import math
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from mse.common.errors import InputError

# What a process holds once it has loaded its libraries and kernels, in bytes.
PROCESS = 2.6e8
_LEAST_USE = {"VmRSS": PROCESS, "VmData": 2.8e8, "VmSize": 6.4e8}

_PROC, _CGROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")


class Limit(NamedTuple):
    """In bytes."""

    phrase: str  # in a message, it comes before the size
    size: float
    used: float
    is_shared: bool  # whether worker processes count toward it too

    @property
    def room(self) -> float:
        return self.size - self.used


def memory_limits() -> Iterator[Limit]:
    """Each limit that the system tells of. Windows tells of none."""
    if sys.platform == "win32":
        return
    import resource

    resident = _in_use("VmRSS")
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    yield Limit("this machine has", physical, resident, True)
    for size in _container_limits():
        yield Limit("this container or job is limited to", size, resident, True)
    for flag, kind, measure in (
        ("-v", resource.RLIMIT_AS, "VmSize"),
        ("-d", resource.RLIMIT_DATA, "VmData"),
    ):
        size = resource.getrlimit(kind)[0]
        if size != resource.RLIM_INFINITY:
            yield Limit(f"ulimit {flag} allows", size, _in_use(measure), False)


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text("utf-8", "replace").splitlines()
    except OSError:
        return []


def _in_use(measure: str) -> float:
    found = [line.split()[1] for line in _lines(_PROC / "status") if line.startswith(measure)]
    return max([_LEAST_USE[measure], *(1024 * int(kilobytes) for kilobytes in found)])


def _container_limits() -> Iterator[int]:
    """Those of this process's control group and of the groups above it, in either version."""
    for line in _lines(_PROC / "cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers:
            root, name = _CGROUPS, "memory.max"
        elif "memory" in controllers.split(","):
            root, name = _CGROUPS / "memory", "memory.limit_in_bytes"
        else:
            continue
        group = PurePosixPath(path.lstrip("/"))
        for folder in (group, *group.parents):
            yield from (int(text) for text in _lines(root / folder / name) if text.isdecimal())


def prepare_for_libraries() -> None:
    """Call before NumPy is imported. Without room to load, its libraries crash or hang."""
    # Each further thread reserves some 80 MB of addresses, which a ulimit counts. On a busy machine
    # the threads also wait for each other, and a fit takes several times as long.
    if "OMP_NUM_THREADS" not in os.environ or not all(limit.is_shared for limit in memory_limits()):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    require_memory(0, "mse itself", "Raise that limit.")


def memory_room() -> float:
    """How many more bytes this process may take."""
    return min((limit.room for limit in memory_limits()), default=math.inf)


def require_memory(needed: float, subject: str, mend: str) -> None:
    """Refuse `subject` if this process cannot take that many more bytes."""
    tightest = min(memory_limits(), key=lambda limit: limit.room, default=None)
    if tightest is not None and needed > tightest.room:
        raise InputError(
            f"{subject} would need about {gigabytes(tightest.used + needed)} of memory, and "
            f"{tightest.phrase} {gigabytes(tightest.size)}. {mend}"
        )


def require_disk(needed: float, folder: Path, subject: str, mend: str) -> None:
    """Refuse `subject` if that many bytes do not fit in a folder, which need not exist yet."""
    places = (folder, *folder.absolute().parents)
    existing = next(filter(os.path.isdir, places), None)
    if existing is not None and needed > (free := shutil.disk_usage(existing).free):
        raise InputError(
            f"{subject} would need about {gigabytes(needed)} of disk in {folder}, and "
            f"{gigabytes(free)} are free. {mend}"
        )


def room_for_workers(kept: float, each: float) -> int:
    """How many processes of `each` bytes of work fit beside this one, once it holds `kept` more."""
    shared = [limit.room for limit in memory_limits() if limit.is_shared]
    return max(int((min(shared, default=sys.maxsize) - kept) // (PROCESS + each)), 1)


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.0f} GB" if size >= 1e11 else f"{size / 1e9:.3g} GB"
