"""Tells the operator's address that a job has ended, by the Standard Webhooks scheme."""

import base64
import json
import logging
from datetime import UTC, datetime

import httpx
from standardwebhooks import Webhook

from hedgeroute.cluster.periodic import PeriodicThread
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.outbox import Notice, Outbox
from hedgeroute_shared.store.server import Server

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.5
_ANSWER_SECONDS = 10


def webhook_threads(server: Server) -> list[PeriodicThread]:
    """The thread that delivers notices, if a webhook is set."""
    if signer := webhook_signer(server.settings):
        sender = Sender(Outbox(server), str(server.settings.webhook_url), signer)
        return [PeriodicThread("webhook", _POLL_SECONDS, sender.deliver_due)]
    return []


def webhook_signer(settings: Settings) -> Webhook | None:
    if not settings.webhook_url:
        return None
    secret = settings.webhook_secret.get_secret_value() if settings.webhook_secret else ""
    encoded = secret.removeprefix("whsec_").rstrip("=")
    try:
        if base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True):
            return Webhook(secret)
    except ValueError:
        pass
    raise InputError(
        "HEDGEROUTE_WEBHOOK_URL needs a HEDGEROUTE_WEBHOOK_SECRET of whsec_ and base64; "
        'make one with: echo "whsec_$(openssl rand -base64 32)"'
    )


class Sender:
    def __init__(self, outbox: Outbox, url: str, signer: Webhook) -> None:
        self._outbox, self._url, self._signer = outbox, url, signer

    def deliver_due(self) -> None:
        while notice := self._outbox.take():
            fault = self._post(notice)
            if not fault:
                self._outbox.drop(notice)
                log.info("job=%s webhook delivered", notice.job)
            elif pause := self._outbox.postpone(notice):
                log.warning("job=%s webhook failed (%s); again in %g s", notice.job, fault, pause)
            else:
                log.error("job=%s webhook failed (%s); given up", notice.job, fault)

    def _post(self, notice: Notice) -> str | None:
        """Says what went wrong, without the address, which may hold a secret."""
        event = {
            "type": f"job.{notice.status}",
            "timestamp": datetime.fromtimestamp(notice.ended, UTC).isoformat(),
            "data": {"job": notice.job, "status": notice.status},
        }
        body, message_id, now = json.dumps(event), f"msg_{notice.job}", datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._signer.sign(message_id, now, body),
        }
        try:
            # Streamed, so that the answer's body is never read. Redirects are not followed.
            with httpx.stream(
                "POST", self._url, content=body, headers=headers, timeout=_ANSWER_SECONDS
            ) as answer:
                return None if answer.is_success else f"HTTP {answer.status_code}"
        except httpx.HTTPError as error:
            return type(error).__name__
