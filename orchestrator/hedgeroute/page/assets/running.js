// Shows a job's progress, and loads the page again when the job has ended.
const running = document.getElementById("running");

async function awaitJob() {
  try {
    const { progress, lacks_workers: isWaiting, error } = await (await fetch(`${location.pathname}/progress`)).json();
    if (progress === null) return location.reload();
    if (!error) [running.querySelector("progress").value, document.getElementById("waiting").hidden] = [progress, !isWaiting];
  } catch { /* the service is starting again */ }
  setTimeout(awaitJob, 400);
}

if (running) awaitJob();
