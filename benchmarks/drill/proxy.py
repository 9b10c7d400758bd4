"""The load balancer in front of the web processes. It can drop every connection."""

import socket
import socketserver
import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from benchmarks.stack import HOST


class Proxy(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 64

    def __init__(self, ports: Callable[[], list[int]]) -> None:
        super().__init__((HOST, 0), socketserver.BaseRequestHandler)
        self.ports, self.turn = ports, 0
        self.clients: set[socket.socket] = set()
        self.url = f"http://{HOST}:{self.server_address[1]}"

    def finish_request(self, client: socket.socket, address: object) -> None:  # type: ignore[override]
        ports, self.turn = self.ports(), self.turn + 1
        for offset in range(len(ports)):
            try:
                server = socket.create_connection((HOST, ports[(self.turn + offset) % len(ports)]))
            except OSError:
                continue
            with server:
                self.clients.add(client)
                back = threading.Thread(target=_copy, args=(server, client), daemon=True)
                back.start()
                _copy(client, server)
                back.join()
                self.clients.discard(client)
            return

    def drop_all(self) -> None:
        for client in list(self.clients):
            with suppress(OSError):
                client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                client.shutdown(socket.SHUT_RDWR)


def _copy(source: socket.socket, sink: socket.socket) -> None:
    with suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data := source.recv(65536):
            sink.sendall(data)
    with suppress(OSError):
        sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def serving(ports: Callable[[], list[int]]) -> Iterator[Proxy]:
    with Proxy(ports) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
            proxy.drop_all()
