def solve_by_windows(search, hours):
    raise NotImplementedError


def windows_pay(problem, hours):
    return False
