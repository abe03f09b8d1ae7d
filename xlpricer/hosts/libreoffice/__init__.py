"""LibreOffice Calc as a live host.

A Basic function for each `XLP_*` reads its arguments (`common.bas`) and sends them to `relay`,
which runs in the Python that has LibreOffice's `uno` module. That passes them on to `worker`, in
the environment that ran `install`.
"""

from xlpricer.hosts.libreoffice.installation import install, is_installed, uninstall

__all__ = ["install", "is_installed", "uninstall"]
