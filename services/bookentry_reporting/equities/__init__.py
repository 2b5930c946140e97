"""The equities market as reporting knows it, for the console and a run's report.

Its settlement service writes the notices itself. `projection` keeps the last word on each thing that they
and its events speak of, in `paged_documents`, which are written by the batch and read by the page.
"""
