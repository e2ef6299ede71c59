import pytest

pytest.register_assert_rewrite("tests.faults.comparing", "tests.faults.simulator")
