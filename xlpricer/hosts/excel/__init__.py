"""The add-in for Excel on Windows.

A formula goes from its VBA wrapper through xlwings' DLL and COM server to `bridge.call`.
"""
