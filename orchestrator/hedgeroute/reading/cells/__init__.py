"""Turn files, as people save them, into typed cells. Nothing here knows of routing."""
