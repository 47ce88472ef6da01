"""Each suite yields named figures; `run.py` lists the suites."""
