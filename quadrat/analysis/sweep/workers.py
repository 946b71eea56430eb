"""Who does a sweep's runs: threads, processes or a Dask cluster.

Kernels run in threads, which are not shielded from a crash, and agents in processes. A script needs
no main guard. A run that kills a worker twice has failed.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any, NamedTuple

from quadrat.analysis.sweep.runs import Job, Shared, perform
from quadrat.errors import QuadratError
from quadrat.threads import Threads

_IN_FLIGHT = 200  # Holding every run's future at once would cost memory in proportion.
_KILLED = {
    "error": "Its worker died each time that it was tried: it crashes, or runs out of memory."
}


class Workers(NamedTuple):
    submit: Callable[[Job], Future]
    window: int  # How many runs to keep in flight.
    death: tuple[type[Exception], ...] = ()  # What a run raises when its worker has died.


@contextmanager
def workers_for(
    shared: Shared, scheduler: Any, cores: int, *, in_python: bool
) -> Iterator[Workers]:
    if scheduler is not None:
        chosen = _cluster(shared, scheduler)
    elif in_python and cores > 1:  # Agents hold the GIL.
        chosen = _processes(shared, cores)
    else:
        chosen = _threads(shared, cores)
    with chosen as workers:
        yield workers


@contextmanager
def _threads(shared: Shared, cores: int) -> Iterator[Workers]:
    stopping = threading.Event()

    def tick(_: float) -> None:
        if stopping.is_set():
            raise InterruptedError

    pool = Threads(cores)
    try:
        yield Workers(lambda job: pool.submit(perform, job, shared, tick), 4 * cores)
    finally:
        stopping.set()
        pool.abandon()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _processes(shared: Shared, cores: int) -> Iterator[Workers]:
    """A pool fails all its runs when one process dies, so each thread has a pool of one."""
    from loky import ProcessPoolExecutor  # Its processes need no main guard.
    from loky.process_executor import TerminatedWorkerError

    pools: dict[int, Any] = {}
    lock, stopping = threading.Lock(), threading.Event()

    def run(job: Job) -> dict[str, Any]:
        own = threading.get_ident()
        with lock:
            if stopping.is_set():
                raise InterruptedError
            if own not in pools:
                pools[own] = ProcessPoolExecutor(1)
            future = pools[own].submit(perform, job, shared)
        try:
            return future.result()
        except TerminatedWorkerError:
            with lock:
                pools.pop(own).shutdown()
            raise

    threads = ThreadPoolExecutor(cores)
    try:
        yield Workers(lambda job: threads.submit(run, job), 4 * cores, (TerminatedWorkerError,))
    finally:
        with lock:
            stopping.set()
            for pool in pools.values():
                pool.shutdown(kill_workers=True)
        threads.shutdown(cancel_futures=True)


@contextmanager
def _cluster(shared: Shared, scheduler: Any) -> Iterator[Workers]:
    with ExitStack() as stack:
        named = isinstance(scheduler, str)
        client = stack.enter_context(_connect(scheduler)) if named else scheduler
        from distributed import KilledWorker

        # As a task it is sent once, and outlives the workers that hold it; scattered it would not.
        sent = client.submit(partial(_same, shared), pure=False)
        executor = client.get_executor(pure=False)
        stack.callback(executor.shutdown, wait=False)
        window = max(_IN_FLIGHT, 2 * sum(client.nthreads().values()))
        yield Workers(
            lambda job: executor.submit(partial(perform, job), sent), window, (KilledWorker,)
        )


def _same(shared: Shared) -> Shared:
    return shared


def _connect(address: str) -> Any:
    if find_spec("distributed") is None:
        raise QuadratError(
            'A scheduler needs the cluster extra. In the project: pip install ".[cluster]"'
        )
    from distributed import Client

    try:
        return Client(address, timeout=4, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise QuadratError(
            f"No Dask scheduler answers at {address}. Start one, or check the address."
        ) from None


def outcomes(
    jobs: Iterable[Job], workers: Workers, tick: Callable[[float], None]
) -> Iterator[tuple[Job, dict[str, Any]]]:
    """Each job with its outcome, as they finish.

    A worker may die of another run than the one in hand, so each such run is tried again alone.
    """
    suspects = []
    for job, outcome in _finishing(jobs, workers, tick):
        if outcome is _KILLED:
            suspects.append(job)
        else:
            yield job, outcome
    yield from _finishing(suspects, workers._replace(window=1), tick)


def _finishing(
    jobs: Iterable[Job], workers: Workers, tick: Callable[[float], None]
) -> Iterator[tuple[Job, dict[str, Any]]]:
    waiting, flying = iter(jobs), dict[Future, Job]()
    while True:
        flying |= {workers.submit(j): j for j in islice(waiting, workers.window - len(flying))}
        if not flying:
            return
        tick(0)  # A log shows life during long runs too.
        for future in wait(flying, timeout=0.2, return_when=FIRST_COMPLETED).done:
            try:
                outcome = future.result()
            except workers.death:
                outcome = _KILLED
            except Exception as error:
                raise QuadratError(
                    f"The workers were lost, or could not be sent a run: {error!r}. Finished runs "
                    "are kept, so run the sweep again."
                ) from None
            yield flying.pop(future), outcome
