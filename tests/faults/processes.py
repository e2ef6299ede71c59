"""Children fork from a server that has done the imports, and has never used Polars' threads."""

import multiprocessing

processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload(["tests.faults.test_kills", "tests.faults.test_writers"])
