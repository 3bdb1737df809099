"""The HTTP routes."""

import logging
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Response
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from hedgeroute.cluster.client import Client
from hedgeroute.cluster.webhook import Outbox
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.geography.roads.lines import draw
from hedgeroute.geography.roads.lookup import look_up
from hedgeroute.output.report.page import render_report
from hedgeroute.planning.choosing import choose
from hedgeroute.planning.replan import replan_request
from hedgeroute.reading.check import Check
from hedgeroute.reading.formats.request_file import parse_body
from hedgeroute.service.body import documented, limited_body
from hedgeroute.service.errors import ANSWERS
from hedgeroute.service.metrics import ClusterMetrics
from hedgeroute.service.reading import check_in, request_in, strictness
from hedgeroute.settings import Settings
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.store.jobs import JobStatus
from hedgeroute_shared.validation import validate

log = logging.getLogger(__name__)


def build_routes(
    client: Client, roads: Engine | None, service: Settings, outboxes: list[Outbox[Any]]
) -> APIRouter:
    routes = APIRouter(responses=ANSWERS)

    def result_of(job: str, rule: str | None) -> Result:
        result = client.ended_result(job)
        if result.lacks_lines and not (result := draw(result, roads, log.warning)).lacks_lines:
            client.keep(result)
        return result if rule is None else choose(result, rule)

    def store(request: Request, header: str | None, response: Response) -> JobStatus:
        # Headers arrive as Latin-1. As UTF-8, a key is the same here as on the command line.
        key = header and header.encode("latin-1").decode(errors="surrogateescape")
        job = client.submit(request, key, lambda: look_up(request, roads))
        response.headers["Location"] = f"/jobs/{job}"
        return client.jobs.status(job)

    @routes.post("/jobs", status_code=202, openapi_extra=documented("Request"))
    async def submit(
        call: Call,
        response: Response,
        query: Annotated[Settings, Depends(strictness)],
        idempotency_key: Annotated[str | None, Header()] = None,
    ) -> JobStatus:
        """Store a job. The same Idempotency-Key gives the same job, or 409 for another request."""
        body = await limited_body(call, client.server.settings.max_body_bytes)
        kind = call.headers.get("content-type", "")
        request = await run_in_threadpool(request_in, body, kind, query, service)
        return await run_in_threadpool(store, request, idempotency_key, response)

    @routes.post("/check", openapi_extra=documented("Request"))
    async def check(
        call: Call, response: Response, query: Annotated[Settings, Depends(strictness)]
    ) -> Check:
        """Report what is read from a job's input. If the job would be refused, 422."""
        body = await limited_body(call, client.server.settings.max_body_bytes)
        kind = call.headers.get("content-type", "")
        found, is_refused = await run_in_threadpool(check_in, body, kind, query, service)
        response.status_code = 422 if is_refused else 200
        return found

    @routes.post("/jobs/{job}/replan", status_code=202, openapi_extra=documented("Replan"))
    async def replan(
        job: str,
        call: Call,
        response: Response,
        rule: str | None = None,
        idempotency_key: Annotated[str | None, Header()] = None,
    ) -> JobStatus:
        """Store a new job that continues an ended job's day, from the plan that `rule` picks."""
        body = await limited_body(call, client.server.settings.max_body_bytes)

        def continued() -> Request:
            result = client.ended_result(job)
            news = validate(Replan, parse_body(body))
            return replan_request(result if rule is None else choose(result, rule), news)

        request = await run_in_threadpool(continued)
        return await run_in_threadpool(store, request, idempotency_key, response)

    @routes.get("/jobs")
    def list_jobs() -> list[JobStatus]:
        """List every job that has not expired, newest first."""
        return client.jobs.all()[0]

    @routes.get("/jobs/{job}")
    def status(job: str) -> JobStatus:
        """Tell how far a job has come."""
        return client.jobs.status(job)

    @routes.delete("/jobs/{job}")
    def cancel(job: str) -> JobStatus:
        """Cancel a job. One that has ended stays as it is."""
        return client.jobs.cancel(job)

    @routes.delete("/jobs/{job}/result", status_code=204)
    def delete(job: str) -> None:
        """Delete an ended job with its result and its idempotency key. 409 until it has ended."""
        client.jobs.delete(job)

    @routes.get("/jobs/{job}/result", response_model=Result)
    def result(job: str, rule: str | None = None) -> Response:
        """Return a job's result, picked by another rule if one is given. 409 until it has ended."""
        return Response(result_of(job, rule).model_dump_json(), media_type="application/json")

    @routes.get("/jobs/{job}/report", response_class=HTMLResponse)
    def report(job: str, rule: str | None = None) -> str:
        """Return an ended job's report, as one page."""
        return render_report(result_of(job, rule))

    @routes.head("/healthz", include_in_schema=False)
    @routes.get("/healthz")
    def health() -> dict[str, str]:
        """Answer 200 while a job could be stored, and 503 otherwise. It needs no token."""
        client.server.check_writable()
        return {"status": "ok"}

    @routes.get("/metrics", response_class=Response)
    def metrics() -> Response:
        """Return the cluster's figures, for Prometheus."""
        text = generate_latest(
            ClusterMetrics(client.server, sum(each.waiting() for each in outboxes))
        )
        return Response(text, media_type=CONTENT_TYPE_LATEST)

    return routes
