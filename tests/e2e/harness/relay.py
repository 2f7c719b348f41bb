"""A TCP relay on loopback, whose connections a test can cut or damage."""

import socket
import threading
from contextlib import suppress

from tools.loopback import free_port


class Relay:
    """`on_reply`, if set, gets each piece from the server, and returns what the client gets."""

    def __init__(self, target_port=None):
        self.port, self.target_port = free_port(), target_port
        self.on_reply, self.blocked = None, False
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._open = set()
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()

    def cut(self):
        for connection in self._open.copy():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        with client, socket.socket() as server:
            if self.blocked or server.connect_ex(("127.0.0.1", self.target_port)) != 0:
                return
            for connection in (client, server):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._open |= {client, server}
            requests = threading.Thread(target=self._pump, args=(client, server, False))
            requests.daemon = True
            requests.start()
            self._pump(server, client, True)
            requests.join()
            self._open -= {client, server}

    def _pump(self, source, sink, replies):
        with suppress(OSError):
            while piece := source.recv(1 << 18):
                change = self.on_reply if replies else None
                sink.sendall(change(piece) if change else piece)
        for connection in (source, sink):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
