"""Runs the API under uvicorn."""

import signal
import socket
import sys

import uvicorn
from fastapi import FastAPI

from app.api.application import create_app
from app.settings import Settings


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI) -> None:
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            timeout_graceful_shutdown=5,
            timeout_keep_alive=app.state.settings.keep_alive_seconds,
        )
        super().__init__(config)
        self._app = app

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._app.state.watcher.close()
        await super().shutdown(sockets)


def run_api(settings: Settings, listener: socket.socket) -> None:
    sys.setswitchinterval(0.001)  # A quote takes the GIL several times, each after this wait.
    server = _Server(create_app(settings))
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    server.run([listener])
