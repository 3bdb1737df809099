"""Commands that hand jobs to the cluster and follow them."""

import json
from datetime import timedelta
from typing import TYPE_CHECKING

import click

from hedgeroute.cli.command import Amount, command
from hedgeroute.cli.messages import say, warn
from hedgeroute.topics import REQUEST, Topic
from hedgeroute_shared.errors import ClusterError

if TYPE_CHECKING:
    from hedgeroute.cluster.client import Client
    from hedgeroute.settings import Settings
    from hedgeroute_shared.store.jobs import JobStatus


@command(*REQUEST, "redis")
@click.option("--key", help="Submitting again with this key and request gives the same job.")
def submit(key: str | None, settings: "Settings") -> None:
    """Hand a job to the cluster and print its id. Takes the same input as plan."""
    from hedgeroute.cli import steps
    from hedgeroute.cli.cluster import connect

    request = (firm := steps.firm_of(settings)).request()
    with connect(settings.redis) as client:
        click.echo(client.submit(request, key, lambda: firm.on_roads(request)))
        _mention_no_worker(client)


@command("as_json", "redis")
@click.argument("job")
def status(job: str, settings: "Settings") -> None:
    """Say how far a job has come."""
    from hedgeroute.cli.cluster import connect

    with connect(settings.redis) as client:
        found = client.jobs.status(job)
        _show(found, settings)
        if not found.has_ended:
            _mention_no_worker(client)


@command(Topic.ROADS, Topic.OUTPUT, Topic.CLUSTER)
@click.argument("job")
@click.option("--wait", is_flag=True, help="Wait for the job to end.")
@click.option("--rule", help="Pick by another rule than the job's own.")
def result(job: str, wait: bool, rule: str | None, settings: "Settings") -> None:
    """Fetch a job's result."""
    from hedgeroute.cli import steps
    from hedgeroute.cli.cluster import connect
    from hedgeroute.output.console import progress_bar
    from hedgeroute.planning.choosing import choose

    with connect(settings.redis) as client:
        found = client.jobs.status(job)
        if found.has_ended:
            fetched = client.result(found)
        elif wait or settings.timeout is not None:
            with progress_bar() as on_progress:
                fetched = client.wait(job, settings.timeout, on_progress, say)
        else:
            raise ClusterError(
                f"job {job} is {found.status} ({found.done} of {found.tasks} tasks); give --wait"
            )
    fetched = steps.drawn(fetched, steps.firm_of(settings))
    steps.conclude(choose(fetched, rule) if rule else fetched, settings)


@command("as_json", "redis")
@click.argument("job")
def cancel(job: str, settings: "Settings") -> None:
    """Stop a job. The plans that are ready stay in its result."""
    from hedgeroute.cli.cluster import connect

    with connect(settings.redis) as client:
        found = client.jobs.cancel(job)
    _show(found, settings)


@command("redis")
@click.argument("job", nargs=-1)
@click.option("--ended", is_flag=True, help="All jobs that have ended.")
@click.option("--older-than", type=Amount(), metavar="DAYS", help="All that ended so long ago.")
def delete(
    job: tuple[str, ...], ended: bool, older_than: float | None, settings: "Settings"
) -> None:
    """Delete ended jobs with their results, to free room in Redis."""
    from hedgeroute.cli.cluster import connect

    if bool(job) == (ended or older_than is not None):
        raise click.UsageError("Give job ids, or else --ended or --older-than.")
    with connect(settings.redis) as client:
        latest = client.server.now() - (older_than or 0) * 86_400
        found = [] if job else client.jobs.all()[0]
        for each in job or [
            s.job for s in found if s.finished and s.finished.timestamp() <= latest
        ]:
            client.jobs.delete(each)
            click.echo(f"Deleted {each}")


@command("as_json", "redis")
def jobs(settings: "Settings") -> None:
    """List the jobs with their progress, newest first."""
    from hedgeroute.cli.cluster import connect

    with connect(settings.redis) as client:
        found, refusals = client.jobs.all()
    for refusal in refusals:
        warn(str(refusal))
    if settings.as_json:
        click.echo(json.dumps([job.model_dump(mode="json") for job in found]))
    else:
        click.echo("\n".join(map(_line, found)) or "No jobs.")


def _show(job: "JobStatus", settings: "Settings") -> None:
    click.echo(job.model_dump_json() if settings.as_json else _line(job))


def _line(job: "JobStatus") -> str:
    submitted = f"submitted {job.submitted.astimezone():%Y-%m-%d %H:%M}"
    line = f"{job.job}  {job.status:<9}  {job.done}/{job.tasks} tasks  {submitted}"
    if job.seconds_left is None:
        return line
    return f"{line}  {job.progress:.0%}, {timedelta(seconds=round(job.seconds_left))} left"


def _mention_no_worker(client: "Client") -> None:
    if client.lacks_workers():
        say(client.NO_WORKER)
