"""Holds what the orchestrator and the workers share: models, settings and the job store."""
