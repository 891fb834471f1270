"""One call through either Python client, and a server that gives a fixed answer."""

import asyncio
import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
import insat


def call_blocking(address: str, settings: Any, method: str, *arguments: Any, **options: Any) -> Any:
    with insat.Client(address, **settings) as client:
        return getattr(client, method)(*arguments, **options)


def call_async(address: str, settings: Any, method: str, *arguments: Any, **options: Any) -> Any:
    async def main() -> Any:
        async with insat.AsyncClient(address, **settings) as client:
            return await getattr(client, method)(*arguments, **options)

    return asyncio.run(main())


@contextlib.contextmanager
def answering(rpc: str, response: Any) -> Iterator[str]:
    """Yields the address, on loopback, of a server whose `rpc` streams only `response`."""
    handler = grpc.unary_stream_rpc_method_handler(lambda *_: iter([response.SerializeToString()]))
    service = grpc.method_handlers_generic_handler("insat.v1.PlannerService", {rpc: handler})
    server = grpc.server(ThreadPoolExecutor(), [service])
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        yield address
    finally:
        server.stop(None)
