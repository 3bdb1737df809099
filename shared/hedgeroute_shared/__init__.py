"""What the orchestrator and the workers both speak: models, settings and the job store."""
