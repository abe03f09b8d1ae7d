' Points a workbook's XLP_ formulas at this add-in.
' Excel saves the add-in's path with each call, and may leave a bare name as #NAME?.
Option Explicit
Option Private Module

Private Const ADDIN_FILE As String = "xlpricer.xlam"

Private entered As Long
Private refused As String

' With no link to an add-in the names are bare, and stored values may hide that they are unbound.
Public Sub XlpRepairOnOpen(ByVal book As Workbook)
    Dim wasSaved As Boolean
    wasSaved = book.Saved
    If AddinLinks(book).Count > 0 Then
        XlpRepairBook book, True
    ElseIf MentionsXlp(book) Then
        XlpRepairBook book, False
    End If
    book.Saved = wasSaved
End Sub

' Re-enters every XLP_ formula, or only those that show #NAME?, and says what was done.
Public Function XlpRepairBook(ByVal book As Workbook, ByVal brokenOnly As Boolean) As String
    Dim sheet As Worksheet, links As Long
    entered = 0
    refused = ""
    links = RepairLinks(book)
    If Not brokenOnly Then RepairNames book
    For Each sheet In book.Worksheets
        If sheet.ProtectContents Then
            Refuse "the protected sheet " & sheet.Name
        Else
            RepairSheet sheet, brokenOnly
        End If
    Next sheet
    XlpRepairBook = "Formulas re-entered: " & entered & ". Links redirected: " & links & "."
    If refused <> "" Then
        XlpRepairBook = XlpRepairBook & vbLf & "Left as they were: " & refused & vbLf & _
            "Unprotect the sheet, or enter the formula again yourself."
    End If
End Function

Private Function MentionsXlp(ByVal book As Workbook) As Boolean
    Dim sheet As Worksheet, found As Range
    For Each sheet In book.Worksheets
        Set found = sheet.UsedRange.Find("XLP_", LookIn:=xlFormulas, LookAt:=xlPart, MatchCase:=False)
        If Not found Is Nothing Then
            MentionsXlp = True
            Exit Function
        End If
    Next sheet
End Function

Private Function AddinLinks(ByVal book As Workbook) As Collection
    Dim sources As Variant, source As Variant, ours As New Collection
    sources = book.LinkSources(xlExcelLinks)
    If IsArray(sources) Then
        For Each source In sources
            If IsAddinPath(source) Then ours.Add source
        Next source
    End If
    Set AddinLinks = ours
End Function

Private Function RepairLinks(ByVal book As Workbook) As Long
    Dim source As Variant, changed As Long
    For Each source In AddinLinks(book)
        If LCase$(source) <> LCase$(ThisWorkbook.FullName) Then
            If Redirect(book, source) Then changed = changed + 1
        End If
    Next source
    RepairLinks = changed
End Function

Private Function Redirect(ByVal book As Workbook, ByVal source As String) As Boolean
    On Error GoTo failed
    book.ChangeLink source, ThisWorkbook.FullName, xlLinkTypeExcelLinks
    Redirect = True
    Exit Function
failed:
    Refuse "the link to " & source
End Function

Private Sub RepairNames(ByVal book As Workbook)
    Dim defined As Name
    For Each defined In book.Names
        If CallsXlp(defined.RefersTo) Then RepairName defined
    Next defined
End Sub

Private Sub RepairName(ByVal defined As Name)
    On Error GoTo failed
    defined.RefersTo = XlpBareFormula(defined.RefersTo)
    entered = entered + 1
    Exit Sub
failed:
    Refuse "the name " & defined.Name
End Sub

Private Sub RepairSheet(ByVal sheet As Worksheet, ByVal brokenOnly As Boolean)
    Dim found As Range, cell As Range, pending As New Collection, mode As Long
    On Error Resume Next ' finding no cell is an error
    If brokenOnly Then
        Set found = sheet.UsedRange.SpecialCells(xlCellTypeFormulas, xlErrors)
    Else
        Set found = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
    End If
    On Error GoTo 0
    If found Is Nothing Then Exit Sub
    For Each cell In found.Cells
        If NeedsEntry(cell, brokenOnly) Then pending.Add cell
    Next cell
    If pending.Count = 0 Then Exit Sub
    mode = Application.Calculation
    Application.Calculation = xlCalculationManual
    For Each cell In pending
        Reenter cell
    Next cell
    Application.Calculation = mode
End Sub

Private Function NeedsEntry(ByVal cell As Range, ByVal brokenOnly As Boolean) As Boolean
    If brokenOnly Then
        If Not XlpIsNameError(cell.Value2) Then Exit Function
    End If
    If Not CallsXlp(cell.Formula) Then Exit Function
    If cell.HasArray Then
        NeedsEntry = (cell.Address = cell.CurrentArray.Cells(1, 1).Address)
    Else
        NeedsEntry = True
    End If
End Function

' Late-bound, because Formula2 would not compile in Excel 2019 and earlier.
Private Sub Reenter(ByVal cell As Object)
    On Error GoTo failed
    If cell.HasArray Then
        cell.CurrentArray.FormulaArray = XlpBareFormula(cell.Formula)
    ElseIf CanSpill(cell) Then
        cell.Formula2 = XlpBareFormula(cell.Formula2)
    Else
        cell.Formula = XlpBareFormula(cell.Formula)
    End If
    entered = entered + 1
    Exit Sub
failed:
    Refuse cell.Worksheet.Name & "!" & cell.Address(False, False)
End Sub

Private Function CanSpill(ByVal cell As Object) As Boolean
    On Error Resume Next
    CanSpill = (cell.Formula2 <> "")
End Function

Private Sub Refuse(ByVal what As String)
    If Len(refused) < 500 Then
        refused = refused & IIf(refused = "", "", ", ") & what
    ElseIf Right$(refused, 3) <> "..." Then
        refused = refused & ", ..."
    End If
End Sub

Public Function XlpIsNameError(ByVal contents As Variant) As Boolean
    If IsError(contents) Then XlpIsNameError = (CLng(contents) = xlErrName)
End Function

Private Function CallsXlp(ByVal formulaText As String) As Boolean
    CallsXlp = (InStr(1, formulaText, "XLP_", vbTextCompare) > 0)
End Function

Private Function IsAddinPath(ByVal file As String) As Boolean
    file = "\" & LCase$(Replace(file, "/", "\"))
    IsAddinPath = (Right$(file, Len(ADDIN_FILE) + 1) = "\" & ADDIN_FILE)
End Function

' The formula without whatever Excel put before its XLP_ names. Text in quotes is left alone.
Public Function XlpBareFormula(ByVal formulaText As String) As String
    Dim position As Long, piece As String, rest As String, bare As String
    position = 1
    Do While position <= Len(formulaText)
        piece = PieceAt(formulaText, position)
        position = position + Len(piece)
        rest = UCase$(Mid$(formulaText, position, 5))
        If rest = "!XLP_" And IsAddinPath(Replace(piece, "'", "")) Then
            position = position + 1
        ElseIf UCase$(piece) Like "_XLL.XLP_*" Or UCase$(piece) Like "_XLUDF.XLP_*" Then
            bare = bare & Mid$(piece, InStr(piece, ".") + 1)
        Else
            bare = bare & piece
        End If
    Loop
    XlpBareFormula = bare
End Function

' The quoted text, the word or the single character that begins at first.
Private Function PieceAt(ByVal formulaText As String, ByVal first As Long) As String
    Dim mark As String, last As Long
    mark = Mid$(formulaText, first, 1)
    last = first
    If mark = """" Or mark = "'" Then
        Do
            last = InStr(last + 1, formulaText & mark, mark)
            If Mid$(formulaText, last + 1, 1) <> mark Then Exit Do
            last = last + 1 ' a doubled quote stands for itself
        Loop
    ElseIf mark Like "[A-Za-z0-9_.]" Then
        Do While Mid$(formulaText, last + 1, 1) Like "[A-Za-z0-9_.]"
            last = last + 1
        Loop
    End If
    PieceAt = Mid$(formulaText, first, last - first + 1)
End Function
