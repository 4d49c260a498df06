"""What the workflow's rules call. It is not for use by hand."""

import sys

from casebound.core.system import print_any_text
from casebound.pipeline import warm


def main(arguments: list[str]) -> int:
    """Do one job, in a warm process if there is one, or be that process."""
    print_any_text()
    if arguments[:1] == ["serve"]:
        from casebound.pipeline.server import serve

        serve(int(arguments[1]), arguments[2:])
    status = None if "begin" in arguments[:1] else warm.delegate(arguments, sys.stdout)  # it needs no library
    if status is None:
        from casebound.pipeline.jobs import perform

        status = perform(arguments)
    return status


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
