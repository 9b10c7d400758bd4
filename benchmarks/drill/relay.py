"""A stretch of network on loopback, whose open connections can be dropped or silenced."""

import socket
import socketserver
import struct
import threading
from contextlib import suppress
from dataclasses import dataclass

from benchmarks.stack import HOST, free_port


@dataclass(eq=False)
class Link:
    client: socket.socket
    server: socket.socket
    silent: bool = False

    def carry(self, source: socket.socket, sink: socket.socket) -> None:
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65536):
                if not self.silent:
                    sink.sendall(data)
        if not self.silent:
            _hang_up(sink)


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 64

    def __init__(self, target: int) -> None:
        self.port, self.target = free_port(), target
        self.links: set[Link] = set()
        super().__init__((HOST, self.port), socketserver.BaseRequestHandler)
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def finish_request(self, client: socket.socket, address: object) -> None:  # type: ignore[override]
        with suppress(OSError), socket.create_connection((HOST, self.target)) as server:
            self.links.add(link := Link(client, server))
            back = threading.Thread(target=link.carry, args=(server, client), daemon=True)
            back.start()
            link.carry(client, server)
            back.join()
            self.links.discard(link)

    def silence(self, *, server_knows: bool = False) -> None:
        """As in a failover: what is open carries nothing, for good, and new connections work."""
        for link in list(self.links):
            link.silent = True
            if server_knows:
                _hang_up(link.server)

    def drop(self) -> None:
        for link in list(self.links):
            with suppress(OSError):
                link.client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            _hang_up(link.client)
            _hang_up(link.server)

    def server_close(self) -> None:
        self.shutdown()
        self.drop()
        super().server_close()


def _hang_up(end: socket.socket) -> None:
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
