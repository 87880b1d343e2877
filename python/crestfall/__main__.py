"""The command line, which here also takes `--methods FILE`."""

import argparse
import signal
import sys
import traceback

from . import _native
from ._errors import Error, InputError
from ._gathering import Gathering
from ._running import restart_command

_FAILED, _BAD_INPUT = 1, 2


def main() -> int:
    # Ctrl-C is the native part's, which saves the work and gives the exit status.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    parser = argparse.ArgumentParser("crestfall", add_help=False, allow_abbrev=False)
    parser.add_argument("--methods", action="append", default=[], metavar="FILE")
    own, arguments = parser.parse_known_args()
    try:
        gathering = _gather(own.methods)
        restart = restart_command(gathering.files)
        status = _native.main(arguments, gathering.hosts(), restart)
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        return _BAD_INPUT if isinstance(error, InputError) else _FAILED
    if status == _FAILED and gathering.caller.failure:
        _show_users_part(gathering.caller.failure)
    return status


def _gather(files: list[str]) -> Gathering:
    try:
        return Gathering(files)
    except Error:
        raise
    except Exception as error:
        _show_users_part(error)
        cause = f"`--methods` {', '.join(files)}: {type(error).__name__}: {error}"
        raise InputError(cause, "mend the file") from None


def _show_users_part(error: BaseException) -> None:
    """Its traceback from the user's first frame on, if it has any."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    if frames or not isinstance(error, Error):
        traceback.print_exception(type(error), error, frames)


if __name__ == "__main__":
    sys.exit(main())
