"""One call through either Python client, and servers that give a fixed answer."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
import insat
from google.rpc import error_details_pb2, status_pb2


def call_blocking(address: str, settings: Any, method: str, *arguments: Any, **options: Any) -> Any:
    with insat.Client(address, **settings) as client:
        return getattr(client, method)(*arguments, **options)


def call_async(address: str, settings: Any, method: str, *arguments: Any, **options: Any) -> Any:
    async def main() -> Any:
        async with insat.AsyncClient(address, **settings) as client:
            return await getattr(client, method)(*arguments, **options)

    return asyncio.run(main())


def answering(rpc: str, response: Any) -> contextlib.AbstractContextManager[str]:
    """Gives the address, on loopback, of a server whose `rpc` streams only `response`."""
    return _serving(rpc, lambda *_: iter([response.SerializeToString()]))


def refusing(
    rpc: str, code: grpc.StatusCode, reason: str, requests: list[bytes]
) -> contextlib.AbstractContextManager[str]:
    """The same for a server that refuses with no hint to retry, and adds to `requests`."""
    status = status_pb2.Status(code=code.value[0], message="refused")
    status.details.add().Pack(error_details_pb2.ErrorInfo(reason=reason))

    def refuse(request: bytes, context: Any) -> None:
        requests.append(request)
        context.set_trailing_metadata([("grpc-status-details-bin", status.SerializeToString())])
        context.abort(code, status.message)

    return _serving(rpc, refuse)


@contextlib.contextmanager
def _serving(rpc: str, respond: Callable[..., Any]) -> Iterator[str]:
    handler = grpc.unary_stream_rpc_method_handler(respond)
    service = grpc.method_handlers_generic_handler("insat.v1.PlannerService", {rpc: handler})
    server = grpc.server(ThreadPoolExecutor(), [service])
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        yield address
    finally:
        server.stop(None)
