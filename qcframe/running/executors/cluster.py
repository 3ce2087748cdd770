"""The Dask executor, and J/K builds spread over its workers."""

from __future__ import annotations

import asyncio
import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import uuid4

from qcframe.door.context import Context
from qcframe.door.interfaces.capabilities import ApproximateJK, DivisibleJK, MixedExchange
from qcframe.door.interfaces.provider import JK, IntegralProvider
from qcframe.door.interfaces.shorthands import on_any_density
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError
from qcframe.ground.version import __version__
from qcframe.running.executors.executor import Answer, Task, Work

try:
    import distributed
    from distributed.client import ClosedClientError
except ImportError:
    raise InputError("a scheduler needs dask.distributed", "Install it: pip install 'qcframe[dask]'.") from None

from qcframe.running.executors.worker import Parcel, ProviderHost, jk_share, run_parcel

_CONNECTION_SECONDS = 10
_LOST = "the scheduler was lost", "Start it again, and carry on with --resume."


@dataclass(frozen=True)
class DaskExecutor:
    """Dask runs a task again if its worker dies, so every task is self-contained and has no side effect."""

    client: distributed.Client
    context: Context

    def map(self, work: Sequence[Work[Answer]]) -> Iterator[tuple[int, Answer | Exception]]:
        futures = {}
        try:
            for index, (function, task) in enumerate(work):
                try:
                    futures[self._submit(run_parcel, function, Parcel(task, self.context))] = index
                except InputError as error:
                    yield index, error
            for future in distributed.as_completed(futures, loop=self.client.loop):
                try:
                    answer = _result(future)
                except Exception as error:
                    answer = error
                future.release()
                yield futures.pop(future), answer
        finally:
            for future in futures:
                future.release()

    @contextmanager
    def sharing(self, provider: IntegralProvider) -> Iterator[None]:
        name = f"qcframe-provider-{uuid4().hex}"
        task = Task(provider.context.job, provider.molecule, provider.basis)
        self.client.register_plugin(ProviderHost(Parcel(task, self.context)), name)
        # Attributes, not a wrapper, so that the provider keeps its class and with it its capabilities.
        # Approximate and mixed builds would all run here while the workers stood idle.
        offers = provider.offers
        jk = on_any_density(lambda _, densities, **options: self._jk(name, densities, **options))
        vars(provider).update(
            jk=partial(jk, provider), offers=lambda each: each not in (ApproximateJK, MixedExchange) and offers(each)
        )
        try:
            yield
        finally:
            del vars(provider)["jk"], vars(provider)["offers"]
            if self.client.status == "running":
                with suppress(OSError):  # a worker that has just died has nothing left to free
                    self.client.unregister_worker_plugin(name)

    def _jk(self, host: str, densities: Array, **options: Any) -> JK:
        """A share for each worker, which another takes over if it dies."""
        with _expecting_scheduler():
            workers = list(self.client.nthreads()) or [None]
        shared = self._submit(_identity, densities)
        futures = [
            self._submit(jk_share, host, shared, share, len(workers), options, worker=worker)
            for share, worker in enumerate(workers)
        ]
        total = _result(futures[0])
        for future in futures[1:]:
            part = _result(future)
            total = JK(total.j + part.j, total.k + part.k)
        return total

    def _submit(self, function: Callable[..., Any], *arguments: Any, worker: str | None = None) -> distributed.Future:
        placement = {"workers": [worker], "allow_other_workers": True} if worker else {}
        with _expecting_scheduler(), warnings.catch_warnings():
            # Dask advises scattering large arguments, but scattered data dies with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(function, *arguments, pure=False, **placement)


@contextmanager
def dask_executor(context: Context, scheduler: Any) -> Iterator[DaskExecutor]:
    """`scheduler` is an address, a cluster, or a client, which is left open."""
    client = scheduler if isinstance(scheduler, distributed.Client) else _connect(scheduler)
    try:
        _check_workers(client, context)
        yield DaskExecutor(client, context)
    finally:
        if client is not scheduler:
            _close(client)


@contextmanager
def spread_jk(provider: IntegralProvider, scheduler: Any) -> Iterator[None]:
    """Inside a `with` block, the provider's J/K builds run on the scheduler's workers."""
    with dask_executor(provider.context, scheduler) as executor:
        if provider.offers(DivisibleJK):
            with executor.sharing(provider):
                yield
        else:
            provider.context.warn(
                f"Provider {provider.name} cannot share out its J/K build here, so no worker is used."
            )
            yield


def _connect(scheduler: Any) -> distributed.Client:
    if isinstance(scheduler, str) and not scheduler.strip():  # Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty", "Give one such as tcp://host:8786.")
    try:
        return distributed.Client(scheduler, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {scheduler} ({error})",
            "Check that it is running, and that the address reads like tcp://host:8786.",
        ) from None


def _close(client: distributed.Client) -> None:
    """A client that is closed while it tries to reconnect logs a long traceback, though nothing more has gone wrong."""

    def is_no_cancellation(record: logging.LogRecord) -> bool:
        return not (record.exc_info and record.exc_info[0] is asyncio.CancelledError)

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_no_cancellation)
    try:
        client.close()
    finally:
        logger.removeFilter(is_no_cancellation)


def _check_workers(client: distributed.Client, context: Context) -> None:
    def version() -> str:  # nested, so that it is sent whole to a worker that lacks qcframe
        return __import__("qcframe").__version__

    versions = client.run(version, on_error="return")
    if not versions:
        context.note("The scheduler has no workers yet: waiting for one.")
    for worker, found in versions.items():
        if isinstance(found, ImportError) or (isinstance(found, str) and found != __version__):
            has = "no qcframe" if isinstance(found, ImportError) else f"qcframe {found}"
            raise InputError(f"worker {worker} has {has}", f"Install qcframe {__version__} on every worker.")


def _result(future: distributed.Future) -> Any:
    try:
        return future.result()
    except distributed.KilledWorker:
        raise InputError(
            "every worker that tried the calculation died", "Read their logs; too little memory is the usual cause."
        ) from None
    except CancelledError:
        raise InputError(*_LOST) from None


@contextmanager
def _expecting_scheduler() -> Iterator[None]:
    try:
        yield
    except (OSError, ClosedClientError):
        raise InputError(*_LOST) from None


def _identity(value: Array) -> Array:
    return value
