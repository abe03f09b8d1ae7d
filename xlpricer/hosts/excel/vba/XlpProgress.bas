' Brackets work that Esc must not cut short, because it changes Excel's settings and puts them back.
Option Explicit
Option Private Module

' Returns what XlpEndWork needs.
Public Function XlpBeginWork(ByVal message As String) As Variant
    On Error Resume Next ' Excel may refuse these to a formula
    XlpBeginWork = Array(Application.StatusBar, Application.EnableCancelKey)
    Application.EnableCancelKey = xlDisabled
    Application.StatusBar = "xlpricer: " & message & "..."
End Function

Public Sub XlpEndWork(ByVal before As Variant)
    On Error Resume Next
    Application.StatusBar = before(0)
    Application.EnableCancelKey = before(1)
End Sub
