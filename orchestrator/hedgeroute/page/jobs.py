"""What a page that waits for a job is told when it asks."""

from typing import Any

from hedgeroute.page.site import Site
from hedgeroute_shared.store.jobs import JobStatus


def progress_of(site: Site, status: JobStatus | None) -> dict[str, Any]:
    """The progress is null once there is nothing to wait for."""
    if not status or status.has_ended:
        return {"progress": None}
    return {"progress": status.progress, "lacks_workers": site.client.lacks_workers()}
