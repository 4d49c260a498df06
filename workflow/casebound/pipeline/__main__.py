"""What the workflow's rules call. It is not for use by hand."""

import sys

from casebound.pipeline import warm


def perform(arguments: list[str]) -> int:
    from pathlib import Path

    from casebound.core.layout import Layout
    from casebound.pipeline import jobs, standing

    match arguments:
        case ["check", root, context, *paths]:
            return jobs.run_checks(Layout(Path(root)), context, [Path(path) for path in paths])
        case ["index", log]:
            return standing.run_index(Path(log))
        case [step, study, threads, log]:
            return jobs.run_step(study, step, int(threads), Path(log))
    sys.exit("Use `casebound run` or `snakemake`.")


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["warm"]:
        return warm.serve(int(arguments[1]), arguments[2:], perform)
    status = warm.delegate(arguments)
    return perform(arguments) if status is None else status


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
