"""What people do: the use cases, and the command line and pages over them.

Every use case takes a `Desk`, from `desk.py`: a store, its checkpoints and a person.

Storing files       ingest.py, intake/
Asking              reporting.py, evening.py, explaining.py, what_if.py, as_of.py
Deciding            decisions/, second_person.py
Closing, auditing   audit/
Ways in and out     cli/, web/, people/, parsing.py, output/
The machine         settings.py, now.py, logs.py, engine.py, checkpoints.py
Generated data      generator/, demo.py
"""
