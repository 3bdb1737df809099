"""Keeps jobs in Redis. Each change of state is one Lua script, so it happens whole or not at all.

The keys and the life of a job are described in docs/reliability.md.
"""
