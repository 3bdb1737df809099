"""The HTTP service, for ERP jobs."""
