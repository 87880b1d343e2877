"""A user's function on a thread of its own, so that a run can stop without waiting for it."""

import contextvars
import ctypes
import threading
from collections.abc import Callable

from ._errors import Error

_LOOK_EVERY = 0.05


class Caller:
    """What the calls of one request share."""

    def __init__(self) -> None:
        self.is_closed = False
        self.failure: BaseException | None = None
        # It carries such settings as `numpy.errstate` over from the user's thread.
        self.context = contextvars.copy_context()


class Call:
    """`work` under way. `refuse` raises for a fault that is found in its result later."""

    def __init__(
        self,
        caller: Caller,
        work: Callable[[], object],
        refuse: Callable[[int, int | None], None],
    ) -> None:
        self.refuse = refuse
        self._caller = caller
        self._value: object = None
        self._error: BaseException | None = None
        self._has_ended = False
        self._ending = threading.Lock()
        self._thread = threading.Thread(
            target=caller.context.copy().run, args=(self._run, work), daemon=True
        )
        self._thread.start()

    def _run(self, work: Callable[[], object]) -> None:
        try:
            value, error = work(), None
        except BaseException as raised:
            value, error = None, raised
        with self._ending:
            if not self._has_ended:
                self._has_ended, self._value, self._error = True, value, error
                self._caller.failure = self._caller.failure or error

    def wait(self) -> bool:
        """Waits a moment, and says whether it has ended."""
        if self._caller.is_closed:
            self.cancel()
        if not self._has_ended:
            self._thread.join(_LOOK_EVERY)
        return self._has_ended

    def cancel(self) -> None:
        """It ends at its next line of Python, as it would on Ctrl-C in the main thread."""
        with self._ending:
            if not self._has_ended:
                self._has_ended = True
                self._error = Error("the work was stopped", "start it again")
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._thread.ident or 0),
                    ctypes.py_object(SystemExit),
                )

    def result(self) -> object:
        if self._error is not None:
            raise self._error
        return self._value
