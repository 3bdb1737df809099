"""Searches for the plans of the methods `pooled` and `weighted`.

It is ruin and recreate with string removal and annealing (Christiaens and Vanden Berghe's SISR),
with detours priced on sampled scenarios. Each layer uses only those after it: `strategies`,
`operators`, `objective`, `shortage`, `limits`, `state`, `summaries`.
"""
