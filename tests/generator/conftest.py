def pytest_generate_tests(metafunc):
    """One seed as a rule, and more with --long."""
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(8 if metafunc.config.getoption("--long") else 1))
