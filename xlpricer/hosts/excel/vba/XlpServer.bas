' Starts and stops Python through xlwings' DLL.
' What runs is named by the settings that "xlpricer install" wrote, never by a workbook.
Option Explicit
Option Private Module

#If Win64 Then
    Private Const DLL_NAME As String = "xlwings64-{{xlwings}}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{{xlwings}}.dll" ( _
        ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#Else
    Private Const DLL_NAME As String = "xlwings32-{{xlwings}}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{{xlwings}}.dll" ( _
        ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal file As LongPtr) As LongPtr

Private Const START_SERVER As Long = 1
Private Const STOP_SERVER As Long = -1
Private Const RETRY_SECONDS As Long = 60

Private serverCommand As String ' of the running server
Private starts As Long
Private startFailure As String
Private failedAt As Date

Public Function XlpSetting(ByVal key As String) As String
    XlpSetting = GetSetting("xlpricer", "Installation", key, "")
End Function

' The COM server, started if need be.
Public Function XlpPython() As Object
    Dim result As Variant
    If serverCommand <> "" Then
        If XLPyDLLActivateAuto(result, serverCommand, START_SERVER) <> 0 Then XlpStopPython
    End If
    If serverCommand = "" Then StartPython result
    Set XlpPython = result
End Function

Public Sub XlpStopPython()
    Dim result As Variant
    If serverCommand <> "" Then XLPyDLLActivateAuto result, serverCommand, STOP_SERVER
    serverCommand = ""
    startFailure = ""
End Sub

Private Sub StartPython(ByRef result As Variant)
    Dim before As Variant
    If XlpSetting("Server") <> "" Then ' the COM class of "xlpricer serve", which may have ended
        LoadDll
        If Connected(result, XlpSetting("Server")) Then Exit Sub
    End If
    ' A failed start can take a minute, so the other cells of that recalculation fail at once.
    If startFailure <> "" Then
        If Abs(DateDiff("s", failedAt, Now)) < RETRY_SECONDS Then Fail startFailure
        startFailure = ""
    End If
    LoadDll
    ' The DLL keeps a COM class per command, and a dead server's class may still be registered.
    starts = starts + 1
    before = XlpBeginWork("starting Python")
    Connected result, XlpSetting("Command") & " " & starts
    XlpEndWork before
    If serverCommand = "" Then Fail "Python did not start (" & WithoutCommand(result) & ")"
End Sub

' On failure, result is the reason.
Private Function Connected(ByRef result As Variant, ByVal commandLine As String) As Boolean
    On Error GoTo failed
    If XLPyDLLActivateAuto(result, commandLine, START_SERVER) <> 0 Then Exit Function
    serverCommand = commandLine
    startFailure = ""
    Connected = True
    Exit Function
failed:
    result = Err.Description
End Function

' The DLL's message has its own words, then Windows' reason, then the command, a line each.
Private Function WithoutCommand(ByVal message As String) As String
    message = Split(message & vbLf & "Command:", vbLf & "Command:")(0)
    WithoutCommand = Trim$(Replace(Replace(message, vbCr, ""), vbLf, " "))
End Function

' Loading by full path first keeps Windows from searching a workbook's folder for the DLL.
Private Sub LoadDll()
    Dim file As String
    If XlpSetting("Command") = "" Or XlpSetting("Libraries") = "" Then
        Fail "xlpricer is not installed for this user"
    End If
    file = XlpSetting("Libraries") & "\" & DLL_NAME
    If LoadLibraryW(StrPtr(file)) = 0 Then
        Fail "Excel could not load " & file & " (Windows error " & Err.LastDllError & ")"
    End If
End Sub

Private Sub Fail(ByVal reason As String)
    If startFailure = "" Then failedAt = Now
    startFailure = reason
    Err.Raise vbObjectError + 513, "xlpricer", reason
End Sub
