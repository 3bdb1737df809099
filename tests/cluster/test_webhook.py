import base64
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import trustme

from hedgeroute import InputError
from hedgeroute.cluster.webhook import webhook_signer, webhook_threads
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.outbox import Outbox
from hedgeroute_shared.store.server import Server
from tests.cluster.rig import request, until


def secret(length):
    return "whsec_" + base64.b64encode(b"s" * length).decode()


@pytest.fixture
def deliver(rig, caplog):
    """Sends a notice to a receiver whose authority is private, and gives the line logged."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(rig.folder / "ca.pem")

    def to(status, headers=(), trusted=True):
        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                self.rfile.read(int(self.headers["content-length"]))
                self.send_response(status)
                for header in headers:
                    self.send_header(*header)
                self.end_headers()

        with (
            HTTPServer(("127.0.0.1", 0), Handler) as receiver,
            caplog.at_level("INFO", "hedgeroute"),
        ):
            receiver.socket = context.wrap_socket(receiver.socket, server_side=True)
            threading.Thread(target=receiver.handle_request, daemon=True).start()
            settings = Settings(
                webhook_url=f"https://127.0.0.1:{receiver.server_port}/hidden",
                webhook_secret=secret(24),
                webhook_ca_file=rig.folder / "ca.pem" if trusted else None,
            )
            rig.jobs.cancel(rig.jobs.submit(request()))
            (thread,) = webhook_threads(settings, Outbox(Server(rig.url, settings)))
            thread.start()
            try:
                return until(lambda: next((m for m in caplog.messages if " webhook " in m), None))
            finally:
                thread.end()

    return to


def test_a_private_authority(deliver):
    assert deliver(204).endswith("delivered")


def test_why_a_connection_failed_is_logged(deliver):
    line = deliver(204, trusted=False)
    assert "CERTIFICATE_VERIFY_FAILED" in line and "hidden" not in line


def test_410_is_final(deliver, rig):
    assert deliver(410).endswith("(HTTP 410); given up")
    assert not rig.redis.exists("hedgeroute:outbox")


@pytest.mark.parametrize(
    ("asked", "pause"), [("120", 120), ("Fri, 31 Dec 2100 23:59:59 GMT", 86_400), ("soon", 1)]
)
def test_retry_after(deliver, asked, pause):
    assert deliver(503, [("Retry-After", asked)]).endswith(f"again in {pause} s")


def test_a_short_secret_is_refused():
    with pytest.raises(InputError, match="at least 24 bytes"):
        webhook_signer(Settings(webhook_url="http://127.0.0.1:1", webhook_secret=secret(23)))
