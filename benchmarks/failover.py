"""Two servers behind one address, as a managed Redis is. Open connections stay where they are."""

import socket
import threading
import time
from contextlib import suppress

import redis


class Switch:
    """Passes each new connection on to the port of the primary."""

    def __init__(self, port: int, primary: int, replica: int) -> None:
        self.primary, self.replica = primary, replica
        self._listener = socket.create_server(("127.0.0.1", port))
        threading.Thread(target=self._accept, daemon=True).start()

    def fail_over(self) -> None:
        """By Redis's own FAILOVER, which lets the replica catch up first."""
        old, new = (redis.Redis(port=port) for port in (self.primary, self.replica))
        new.replicaof("127.0.0.1", self.primary)
        while new.info("replication")["role"] != "master":
            # Redis refuses one that is under way, and abandons one if the replica is not ready.
            with suppress(redis.ResponseError):
                old.execute_command("FAILOVER")
            time.sleep(0.05)
        self.primary, self.replica = self.replica, self.primary

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                try:
                    far = socket.create_connection(("127.0.0.1", self.primary))
                except OSError:
                    near.close()
                    continue
                for pair in ((near, far), (far, near)):
                    pair[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=_pass_on, args=pair, daemon=True).start()


def _pass_on(source: socket.socket, target: socket.socket) -> None:
    with source:
        with suppress(OSError):
            while data := source.recv(65_536):
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)
