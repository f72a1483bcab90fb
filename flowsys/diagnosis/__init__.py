from contextlib import contextmanager


@contextmanager
def explained(assembly, control):
    yield
