"""The API's listening socket."""

import ipaddress
import socket
from functools import lru_cache

from app.settings import ENV_PREFIX, Settings, StartupError


def listen(settings: Settings) -> socket.socket:
    """Takes the port before anything else starts, so that a clash is reported at once."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        # The address that a name resolves to is what counts, and it is checked before it is bound.
        address = socket.getaddrinfo(settings.host or None, 0, family, flags=socket.AI_PASSIVE)
        host = str(address[0][4][0])
        if not (is_loopback(host) or settings.has_keys or settings.allow_unauthenticated):
            raise StartupError(
                f"Without API keys the service listens on loopback only, and {host} is not."
                f" Set {ENV_PREFIX}KEYS_FILE or {ENV_PREFIX}API_KEYS, or give"
                " --allow-unauthenticated if something else"
                " guards it."
            )
        return socket.create_server((host, settings.port), family=family, backlog=2048)
    except OSError as error:
        raise StartupError(
            f"Cannot listen on {settings.host} port {settings.port}: {error.strerror}."
            " Give another --port or --host."
        ) from error


@lru_cache(maxsize=64)
def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
