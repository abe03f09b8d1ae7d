"""A COM server started by the user, for computers on which Office may not start programs."""

import signal
import sys
import uuid
from collections.abc import Callable
from pathlib import Path

from xlpricer.core.errors import XlpricerError
from xlpricer.hosts.excel import registry, settings


def serve(say: Callable[[str], None]) -> None:
    """Answer Excel until this process is ended."""
    if not registry.on_windows():
        raise XlpricerError("serve is for the Excel add-in, which needs Windows")
    stored = settings.stored()
    if not {"Prefix", "Python"} <= stored.keys():
        raise XlpricerError("the Excel add-in is not installed: run xlpricer install")
    if Path(stored["Prefix"]) != Path(sys.prefix):  # its functions may not match the add-in's
        raise XlpricerError(
            f'the add-in was installed by another Python: run "{stored["Python"]}" '
            "-m xlpricer serve, or xlpricer install to use this one"
        )
    from xlpricer.hosts.excel import bridge

    # A new class each time, since a dead server's class may still be registered.
    clsid = f"{{{uuid.uuid4()}}}"
    registry.write(settings.KEY, {"Server": clsid})
    say("Excel's XLP_ formulas are calculated here. Keep this window open; Ctrl+C ends it.")
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's handler cannot run while COM waits
    bridge.serve(clsid)
