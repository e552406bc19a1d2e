"""Running simulated trials on a Dask cluster, and saying so when that is not what happens."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import joblib

from nabcd_report.errors import InputError, import_extra, warn

CONNECT_SECONDS = 10


@contextmanager
def on_cluster(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler!r}. Give its address as tcp://HOST:PORT."
        ) from error
    with _without_tracebacks(), client:
        try:
            _check_workers(client, scheduler)
            with joblib.parallel_config(backend="dask"):
                yield
        except Exception as error:  # Dask has many kinds for a connection that is gone
            if isinstance(error, InputError) or _still_answers(client):
                raise
            raise OSError(
                f"The Dask scheduler at {scheduler} was lost. The finished trials are kept, so "
                "restart it and repeat the command"
            ) from error


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs one for each attempt to reach a scheduler that is gone."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _check_workers(client: Any, scheduler: str) -> None:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError as error:
        raise InputError(
            f"The Dask scheduler at {scheduler} has no workers. Start some, with `dask worker "
            f"{scheduler}`, or leave --scheduler out."
        ) from error
    if sum(client.nthreads().values()) == 1:  # joblib then hands nothing out
        warn(
            f"The Dask cluster at {scheduler} has one worker with one thread, so this machine does "
            "the work itself, on one core. Add a worker, or leave --scheduler out."
        )


def _still_answers(client: Any) -> bool:
    try:
        return client.status == "running" and client.nthreads() is not None
    except Exception:
        return False
