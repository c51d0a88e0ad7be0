"""Many independent runs, in order and with a progress bar: here, on local cores, or on a dask cluster."""

import contextlib
import functools
import multiprocessing.resource_tracker
import signal
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from time import perf_counter
from typing import Any, TypeVar

from graindry.dryers.case import Case
from graindry.errors import InputError, SolverError, option
from graindry.studies.inputs import require_count, summary_at
from graindry.version import __version__

Item = TypeVar("Item")
Done = TypeVar("Done")
MAX_JOBS, _ALL_CORES = 1024, -1
# These dryers spend their time in compiled code, which threads can run side by side. A thread costs no imports.
_THREADED_DRYERS = ("fixed_bed", "bin", "cross_flow", "recirculating")
_MOST_ON_THREADS = 1000  # runs; more repay the start of processes, which also share out the work done in Python
_WORTH_PROCESSES = 6.0  # s of work; starting them takes about 2
_TIMED = 0.1  # s of runs, from which the time of the rest is estimated
_IDLE_SECONDS = 10  # after which a process ends, so that none long outlives a command that was killed
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60
_PATIENCE = 2  # s before a progress bar appears


@dataclass(frozen=True)
class Workers:
    """Where runs are done: on `jobs` local cores, or on the dask cluster whose `scheduler` has that address.

    With neither, all local cores are used where that pays. No result depends on the choice.

    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> [summary["outcome"] for summary in Workers().summaries(tube, [{"air_flow": 0.1}, {"air_flow": 1.5}])]
    ['choked', 'ok']
    """

    jobs: int | None = None
    scheduler: str | None = None
    progress: bool | None = None  # with None, only a terminal shows the bar

    def __post_init__(self) -> None:
        if self.jobs not in (None, _ALL_CORES):
            require_count("jobs", self.jobs, 1, MAX_JOBS)
        if not isinstance(self.scheduler, str | None):
            raise InputError(f"scheduler = {self.scheduler!r:.60}: give its address, such as tcp://127.0.0.1:8786.")

    def summaries(self, case: Case, changes: Collection[Mapping[str, Any]]) -> list[dict[str, Any]]:
        """Return the summary of `case` with each of `changes`. One that is impossible or fails says why."""
        return list(self.map(functools.partial(summary_at, case), changes, len(changes), dryer=case.dryer))

    def map(
        self, function: Callable[[Item], Done], items: Iterable[Item], count: int, *, dryer: str = "", done: int = 0
    ) -> Iterator[Done]:
        """Give ``function(item)`` for each of the `count` items, in order. Only a few are held at a time.

        `dryer` names the dryer that the function runs. The bar also counts the runs that were `done` earlier.
        """
        on_threads = dryer in _THREADED_DRYERS and count <= _MOST_ON_THREADS
        with progress_bar(self.progress, done + count, done) as bar:
            for result in self._results(function, iter(items), count, on_threads):
                yield result
                bar.update()

    def _results(
        self, function: Callable[[Item], Done], items: Iterator[Item], left: int, on_threads: bool
    ) -> Iterator[Done]:
        if self.scheduler is None and left:
            yield function(next(items))  # compiles or loads the solver, once instead of in every worker
            left -= 1
            if self.jobs == 1 or (self.jobs is None and not on_threads):
                start = perf_counter()
                for timed, item in enumerate(items, 1):
                    yield function(item)
                    left, elapsed = left - 1, perf_counter() - start
                    if self.jobs is None and elapsed > _TIMED and left * elapsed / timed > _WORTH_PROCESSES:
                        break
        if not left:
            return
        import joblib  # slow to load, and short work does not need it

        launching = _interrupts_deferred() if self.scheduler is None and not on_threads else contextlib.nullcontext()
        with _backend(self.scheduler, on_threads) as worker_losses:
            parallel = joblib.Parallel(self.jobs or _ALL_CORES, return_as="generator")
            with launching:
                results = parallel(joblib.delayed(function)(item) for item in items)
            try:
                for result in results:  # noqa: UP028  (`yield from` would close them with a warning)
                    yield result
            except worker_losses as error:
                raise SolverError(
                    f"A worker was lost ({type(error).__name__}). Check its memory and connection, and run again."
                ) from None
            finally:
                with warnings.catch_warnings(action="ignore"):  # that tasks were cancelled, which we asked for
                    results.close()


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C back from this thread. Processes that it launches inherit that, and leave it to us to stop them."""
    if sys.platform == "win32":
        yield
        return
    from joblib.externals.loky.backend import resource_tracker

    for tracker in (resource_tracker, multiprocessing.resource_tracker):
        tracker.ensure_running()  # starting one later would let Ctrl-C through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextlib.contextmanager
def _backend(address: str | None, on_threads: bool) -> Iterator[tuple[type[BaseException], ...]]:
    """Make joblib use the cluster at `address`, or else this machine. Give the errors that mean a worker's loss."""
    import joblib
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    if address is None:
        options = {"backend": "threading"} if on_threads else {"backend": "loky", "idle_worker_timeout": _IDLE_SECONDS}
        with joblib.parallel_config(**options):
            yield (TerminatedWorkerError,)
        return
    try:
        import distributed
    except ImportError:
        raise InputError(
            f"{option('scheduler', address)} needs dask.distributed. Install it: pip install 'graindry[cluster]'."
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{option('scheduler', address)} does not answer ({error}). Give the address that `dask scheduler` prints."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"The cluster at {address} has no workers. Start some: dask worker {address}") from None
        _require_same_version(client, address)
        with joblib.parallel_config("dask", client=client):
            yield distributed.KilledWorker, distributed.CancelledError, distributed.comm.CommClosedError


def _require_same_version(client: Any, address: str) -> None:
    def installed() -> str | None:  # nested, so that it travels whole to a worker that lacks graindry
        try:
            from graindry.version import __version__ as version
        except ImportError:
            return None
        return version

    if set(client.run(installed).values()) != {__version__}:
        raise InputError(f"A worker at {address} lacks graindry {__version__}. Install that version on every worker.")


def progress_bar(shown: bool | None, total: int | None = None, done: int = 0) -> Any:
    """Return a bar that counts runs on stderr once they have taken two seconds. With None, only a terminal shows it."""
    from tqdm import tqdm

    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    if shown is None:
        shown = is_terminal
    interval = 0.2 if is_terminal else 2  # s; a log file keeps every update
    return tqdm(total=total, initial=done, unit=" runs", delay=_PATIENCE, mininterval=interval, disable=not shown)
