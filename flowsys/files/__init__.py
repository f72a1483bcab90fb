def write_file(path, system, solution):
    raise NotImplementedError


def write_csv(outcome, path, variable, **options):
    raise NotImplementedError


def write_excel(outcome, path):
    raise NotImplementedError
