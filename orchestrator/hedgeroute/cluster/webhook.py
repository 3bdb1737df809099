"""Tells the operator's address what has happened, by the Standard Webhooks scheme."""

import base64
import logging
import ssl
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple, Protocol, TypeVar

import httpx
from standardwebhooks import Webhook

from hedgeroute.cluster.periodic import PeriodicThread
from hedgeroute.escapes import printable
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.settings import Settings

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.5
_ANSWER_SECONDS = 10
_SECRET_BYTES = 24  # the least that the scheme allows


class Notice(Protocol):
    @property
    def label(self) -> str: ...  # for the log
    @property
    def message_id(self) -> str: ...
    @property
    def body(self) -> str: ...


Kept = TypeVar("Kept", bound=Notice)


class Outbox(Protocol[Kept]):
    """Keeps notices until they are delivered: those of jobs in Redis, and of days in the record."""

    def take(self) -> Kept | None: ...
    def drop(self, notice: Kept) -> None: ...
    def postpone(self, notice: Kept, at_least: float) -> float | None: ...
    def waiting(self) -> int: ...


def webhook_threads(settings: Settings, *outboxes: Outbox[Any]) -> list[PeriodicThread]:
    if not (signer := webhook_signer(settings)):
        return []
    url, trust = str(settings.webhook_url), _trust(settings)
    senders = (Sender(each, url, signer, trust) for each in outboxes)
    return [PeriodicThread("webhook", _POLL_SECONDS, each.deliver_due) for each in senders]


def webhook_signer(settings: Settings) -> Webhook | None:
    if not settings.webhook_url:
        return None
    secret = settings.webhook_secret.get_secret_value() if settings.webhook_secret else ""
    encoded = secret.removeprefix("whsec_").rstrip("=")
    with suppress(ValueError):
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
        if len(key) >= _SECRET_BYTES:
            return Webhook(secret)
    raise InputError(
        "HEDGEROUTE_WEBHOOK_URL needs a HEDGEROUTE_WEBHOOK_SECRET of whsec_ and at least "
        f'{_SECRET_BYTES} bytes in base64; make one with: echo "whsec_$(openssl rand -base64 32)"'
    )


def _trust(settings: Settings) -> ssl.SSLContext:
    context = httpx.create_ssl_context()
    try:
        if settings.webhook_ca_file:
            context.load_verify_locations(settings.webhook_ca_file)
    except OSError as error:
        raise InputError(f"HEDGEROUTE_WEBHOOK_CA_FILE: {error}; give certificates in PEM") from None
    return context


class Fault(NamedTuple):
    reason: str  # never holds the address, which may be a secret
    is_final: bool = False
    retry_after: float = 0


class Sender:
    def __init__(
        self, outbox: Outbox[Any], url: str, signer: Webhook, trust: ssl.SSLContext
    ) -> None:
        self._outbox, self._url, self._signer, self._trust = outbox, url, signer, trust

    def deliver_due(self) -> None:
        while notice := self._outbox.take():
            what, fault = notice.label, self._post(notice)
            if not fault:
                self._outbox.drop(notice)
                log.info("%s webhook delivered", what)
            elif not fault.is_final and (pause := self._outbox.postpone(notice, fault.retry_after)):
                log.warning("%s webhook failed (%s); again in %g s", what, fault.reason, pause)
            else:
                self._outbox.drop(notice)
                log.error("%s webhook failed (%s); given up", what, fault.reason)

    def _post(self, notice: Notice) -> Fault | None:
        body, message_id, now = notice.body, notice.message_id, datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._signer.sign(message_id, now, body),
        }
        try:
            # Streamed, so that the answer's body is never read. Redirects are not followed.
            with httpx.stream(
                "POST",
                self._url,
                content=body,
                headers=headers,
                timeout=_ANSWER_SECONDS,
                verify=self._trust,
            ) as answer:
                if answer.is_success:
                    return None
                is_gone = answer.status_code == httpx.codes.GONE
                return Fault(f"HTTP {answer.status_code}", is_gone, _retry_after(answer, now))
        except httpx.HTTPError as error:
            kind, detail = type(error).__name__, printable(str(error))[:200]
            return Fault(f"{kind}: {detail}" if detail else kind)


def _retry_after(answer: httpx.Response, now: datetime) -> float:
    """Return the seconds to wait. The Retry-After header holds either seconds or a date."""
    text = answer.headers.get("retry-after", "").strip()
    try:
        if text.isdecimal():
            return int(text)
        return round((parsedate_to_datetime(text) - now).total_seconds())
    except (ValueError, TypeError):
        return 0
