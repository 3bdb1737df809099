"""The pipeline of one task (fit, sample, solve, evaluate), and the Celery task that runs it."""
