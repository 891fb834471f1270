"""How to reach a server."""

import ipaddress
import re
from dataclasses import dataclass

import grpc

from insat._file_io import StrPath, read_bytes
from insat.errors import FileError

DEFAULT_SERVER = "127.0.0.1:50051"

_CHANNEL_OPTIONS: dict[str, int | str] = {
    "grpc.max_receive_message_length": -1,
    # Progress comes ten times a second, so this much silence means trouble.
    "grpc.keepalive_time_ms": 10_000,
    "grpc.keepalive_timeout_ms": 10_000,
    "grpc.http2.ping_timeout_ms": 10_000,
    "grpc.http2.max_pings_without_data": 0,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1_000,
    "grpc.use_local_subchannel_pool": 1,
}


@dataclass(frozen=True, kw_only=True)
class Tls:
    """Encrypts the connection. Each path is of a PEM file."""

    ca: StrPath | None = None
    """The roots to trust. None means gRPC's own."""
    cert: StrPath | None = None
    """The client's chain, for mutual TLS."""
    key: StrPath | None = None
    server_name: str | None = None
    """The name on the server's certificate, if it is not the host's."""


class Connection:
    """Checked settings, in the form that blocking and asyncio channels both take."""

    def __init__(
        self, server: str, tls: Tls | None, token: str | None, allow_insecure: bool
    ) -> None:
        is_loopback = _is_loopback(_host_of(server))
        self.target = f"dns:///{server}"
        self.credentials = _credentials(tls) if tls else None
        self.options = list(_CHANNEL_OPTIONS.items())
        if is_loopback:
            self.options.append(("grpc.enable_http_proxy", 0))
        if tls and tls.server_name:
            self.options.append(("grpc.ssl_target_name_override", tls.server_name))
        self.metadata: tuple[tuple[str, str], ...] = ()
        if token:
            if not re.fullmatch(r"[!-~]+", token):
                raise ValueError("the token must be ASCII, with no spaces or line ends")
            if not (tls or is_loopback or allow_insecure):
                raise ValueError(
                    "the token would cross the network unencrypted. Pass tls, or allow_insecure"
                )
            self.metadata = (("authorization", f"Bearer {token}"),)


def _host_of(server: str) -> str:
    address = re.fullmatch(r"(\[[^/, ]+\]|[^/, :\[\]]+):([0-9]{1,5})", server)
    if address is None or int(address[2]) > 65535:
        raise ValueError(f'"{server}" is not HOST:PORT, such as {DEFAULT_SERVER}')
    return address[1].strip("[]")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert is None) != (tls.key is None):
        raise ValueError("a TLS cert and its key must be given together")
    return grpc.ssl_channel_credentials(_read_pem(tls.ca), _read_pem(tls.key), _read_pem(tls.cert))


def _read_pem(path: StrPath | None) -> bytes | None:
    if path is None:
        return None
    pem = read_bytes(path)
    if b"-----BEGIN " not in pem:
        raise FileError(f"{path}: is not a PEM file")
    return pem
