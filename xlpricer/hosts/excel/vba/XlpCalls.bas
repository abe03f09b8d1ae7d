' Carries a formula's arguments to xlpricer.hosts.excel.bridge, and its answer back.
Option Explicit
Option Private Module

Private Const BRIDGE As String = "xlpricer.hosts.excel.bridge"
Private Const MAX_CELLS As Long = {{max_cells}}
Private Const UNCALCULATED As Long = vbObjectError + 514

Public XlpLastFailure As String

' A function that explains errors answers with text even when Python cannot be reached.
Public Function XlpCall(ByVal functionName As String, ByVal given As Variant, _
        Optional ByVal explains As Boolean = False) As Variant
    Dim values As Variant, origins As Variant, origin As Variant, i As Long
    On Error GoTo failed
    If UBound(given) >= 0 Then
        ReDim values(0 To UBound(given))
        ReDim origins(0 To UBound(given))
    End If
    For i = 0 To UBound(given)
        If TypeName(given(i)) = "Range" Then
            origin = Empty
            values(i) = ReadRange(given(i), explains, origin)
            origins(i) = origin
        ElseIf IsObject(given(i)) Then
            values(i) = "#VALUE! an argument is an object: give a value or a range"
        ElseIf Not IsMissing(given(i)) Then
            values(i) = given(i)
        End If
    Next i
    XlpCall = WithErrors(XlpPython().CallUDF(BRIDGE, "call", _
        Array(functionName, CallingCell(), values, origins)))
    Exit Function
failed:
    If Err.Number = UNCALCULATED Then ' Excel discards this answer, and calls again later
        XlpCall = CVErr(xlErrNA)
        Exit Function
    End If
    XlpLastFailure = Err.Description
    If explains Then
        XlpCall = XlpLastFailure & ": click Diagnostics on the xlpricer tab"
    Else
        XlpCall = CVErr(xlErrValue)
    End If
End Function

' Why Python cannot answer a formula, or "" if it can.
Public Function XlpPythonFailure() As String
    If Not IsError(XlpCall("XLP_SCHWARTZ", Array(2#, 3#, 1#, 0.05))) Then Exit Function
    If XlpLastFailure = "" Then XlpLastFailure = "Python gave an error for a valid model"
    XlpPythonFailure = XlpLastFailure
End Function

Private Function ReadRange(ByVal area As Range, ByVal explains As Boolean, _
        ByRef origin As Variant) As Variant
    Dim used As Range, wholeColumn As Boolean, contents As Variant, formulas As Variant
    If area.Areas.Count > 1 Then ' Value2 would drop every area but the first
        ReadRange = "#VALUE! a range has several areas: give one rectangular range"
        Exit Function
    End If
    wholeColumn = (area.Rows.Count = area.Worksheet.Rows.Count)
    If wholeColumn Then
        Set used = area.Worksheet.UsedRange
        Set area = area.Resize(used.Row + used.Rows.Count - 1)
    End If
    If area.CountLarge > MAX_CELLS Then
        ReadRange = "#NUM! a range has " & area.CountLarge & " cells: give at most " & MAX_CELLS
        Exit Function
    End If
    contents = area.Value2 ' Value rounds currency cells to four places
    If IsUncalculated(area, contents) Then Err.Raise UNCALCULATED
    ' The formula shows whether the reason kept for an error still belongs to that cell.
    If explains Or IsError(contents) Then formulas = FormulasOf(area)
    origin = Describe(area, formulas, wholeColumn)
    ReadRange = contents
End Function

' A cell that Excel has yet to calculate reads as empty, which a formula's result never does.
Private Function IsUncalculated(ByVal area As Range, ByRef contents As Variant) As Boolean
    Dim formulas As Variant, r As Long, c As Long
    If Not IsArray(contents) Then
        If IsEmpty(contents) Then IsUncalculated = area.HasFormula
        Exit Function
    End If
    If Not IsNull(area.HasFormula) Then ' Null means that some cells have one
        If Not area.HasFormula Then Exit Function
    End If
    For c = 1 To UBound(contents, 2)
        For r = 1 To UBound(contents, 1)
            If IsEmpty(contents(r, c)) Then
                If IsEmpty(formulas) Then formulas = FormulasOf(area)
                If Not IsArray(formulas) Then Exit Function
                If formulas(r, c) <> "" Then
                    IsUncalculated = True
                    Exit Function
                End If
            End If
        Next r
    Next c
End Function

Private Function CallingCell() As Variant
    Dim area As Range
    If TypeName(Application.Caller) <> "Range" Then Exit Function
    Set area = Application.Caller
    CallingCell = Describe(area, FormulasOf(area.Cells(1, 1)), False)
End Function

Private Function FormulasOf(ByVal area As Range) As Variant
    On Error Resume Next ' a protected sheet may hide them
    FormulasOf = area.Formula
End Function

' The fields of xlpricer.hosts.excel.reasons.Area.
Private Function Describe(ByVal area As Range, ByVal formulas As Variant, _
        ByVal wholeColumn As Boolean) As Variant
    Dim book As Workbook
    Set book = area.Worksheet.Parent
    Describe = Array("[" & book.Name & "]" & area.Worksheet.Name, area.Row, area.Column, _
        area.Rows.Count, area.Columns.Count, formulas, wholeColumn, book.Date1904)
End Function

' Python sends every number as a Double, and an error as the Long that CVErr takes.
Private Function WithErrors(ByVal answer As Variant) As Variant
    Dim r As Long, c As Long
    If Not IsArray(answer) Then
        If VarType(answer) = vbLong Then answer = CVErr(answer)
    ElseIf HasColumns(answer) Then
        For c = LBound(answer, 2) To UBound(answer, 2)
            For r = LBound(answer, 1) To UBound(answer, 1)
                If VarType(answer(r, c)) = vbLong Then answer(r, c) = CVErr(answer(r, c))
            Next r
        Next c
    Else
        For c = LBound(answer) To UBound(answer)
            If VarType(answer(c)) = vbLong Then answer(c) = CVErr(answer(c))
        Next c
    End If
    WithErrors = answer
End Function

Private Function HasColumns(ByRef answer As Variant) As Boolean
    On Error Resume Next
    HasColumns = (UBound(answer, 2) >= LBound(answer, 2))
End Function
