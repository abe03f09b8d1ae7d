"""Reaching the COM server from Python by the add-in's own route, through xlwings' DLL."""

import ctypes
from typing import Any

from xlpricer.core.errors import XlpricerError

BRIDGE = "xlpricer.hosts.excel.bridge"
START, STOP = 1, -1


class _Variant(ctypes.Structure):
    _fields_ = (
        ("type", ctypes.c_ushort),
        ("reserved", ctypes.c_ushort * 3),
        ("pointer", ctypes.c_void_p),
        ("record", ctypes.c_void_p),
    )


class Server:
    """The process that `command` starts, or the running one whose {CLSID} it is. Windows only."""

    def __init__(self, dll: str, command: str) -> None:
        self._dll = vars(ctypes)["WinDLL"](dll)
        self._command = command.encode("mbcs")
        self._dispatch: Any = None

    def start(self) -> None:
        """Connect, starting the process unless it is running."""
        import pythoncom  # importing it prepares this thread for COM

        pointer = self._activate(START)
        self._dispatch = pythoncom.ObjectFromAddress(pointer, pythoncom.IID_IDispatch)

    def stop(self) -> None:
        self._dispatch = None
        self._activate(STOP)

    def call_udf(self, module: str, name: str, arguments: Any) -> Any:
        import pythoncom

        method = self._dispatch.GetIDsOfNames("CallUDF")
        try:
            return self._dispatch.Invoke(
                method, 0, pythoncom.DISPATCH_METHOD, True, module, name, arguments
            )
        except pythoncom.com_error as error:
            raise XlpricerError(
                error.excepinfo[2] if error.excepinfo else error.strerror
            ) from error

    def _activate(self, mode: int) -> int:
        result = _Variant()
        if self._dll.XLPyDLLActivateAuto(ctypes.byref(result), self._command, mode):
            raise XlpricerError(ctypes.wstring_at(result.pointer))
        return int(result.pointer or 0)
