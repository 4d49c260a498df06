"""What the workflow's rules call. It is not for use by hand."""

import sys

from casebound.core.system import print_any_text
from casebound.pipeline import warm


def main(arguments: list[str]) -> int:
    """Do one job, in a warm process if there is one, or be that process, or Snakemake."""
    print_any_text()
    if arguments[:1] == ["serve"]:
        from casebound.pipeline.server import serve

        _, owner, first_job, *imports = arguments
        serve(int(owner), imports, check_first=first_job == "check")
    if arguments[:1] == ["snakemake"]:
        return _snakemake(arguments[1:])
    status = None if "begin" in arguments[:1] else warm.delegate(arguments, sys.stdout)  # it needs no library
    if status is None:
        from casebound.pipeline.jobs import perform

        status = perform(arguments)
    return status


def _snakemake(arguments: list[str]) -> int:
    """`python -m snakemake`, with no search for garbage until the Snakefile is read: its imports make none."""
    import gc
    import runpy

    gc.disable()
    sys.argv[1:] = arguments
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
