REM Without VBA support Calc passes a blank as 0, and calls nothing if a cell holds an error.
REM All of Basic's names are global, hence their prefix.
Option VBASupport 1
Option Explicit

Global XlpricerRelay As Object
Global XlpricerFaultTime As Double

Private Function XlpricerCall(functionName As String, dated As Boolean, given As Variant)
    Dim index As Long, lastRange As Object, epoch As Variant, reply As Variant
    On Error GoTo Failed
    REM A new array, since assigning over a range would write to its cells.
    Dim sent(UBound(given)) As Variant
    For index = 0 To UBound(given)
        If IsObject(given(index)) And Not IsArray(given(index)) Then
            Set lastRange = given(index).CellRange
            sent(index) = XlpricerRead(lastRange, False)
        ElseIf IsArray(given(index)) Then
            sent(index) = Array(given(index))
        Else
            sent(index) = given(index)
        End If
    Next index
    epoch = 0
    If dated Then epoch = XlpricerEpoch(lastRange)
    reply = XlpricerSend("call", Array(functionName, epoch, sent))
    Do While reply(0) = "question"
        reply = XlpricerSend("answer", XlpricerAnswer(XlpricerDocument(lastRange), reply(1), reply(2)))
    Loop
    If reply(0) = "rows" Then XlpricerCall = XlpricerMatrix(reply(1)) Else XlpricerCall = reply(1)
    Exit Function
Failed:
    XlpricerCall = XlpricerFailure(functionName)
End Function

REM ---- The relay

Private Function XlpricerSend(kind As String, content As Variant)
    Dim message As New com.sun.star.beans.NamedValue
    If XlpricerRelay Is Nothing Then XlpricerConnect
    message.Name = kind
    message.Value = content
    XlpricerSend = XlpricerRelay.execute(Array(message))
End Function

Private Sub XlpricerConnect()
    Dim folder As String, note As Object, reader As Object, pipe As String, link As Object
    Dim deadline As Double
    REM Do not make every cell of a workbook wait for the same failure.
    If (Now - XlpricerFaultTime) * 86400 < 10 Then Err.Raise 5
    folder = CreateUnoService("com.sun.star.util.PathSubstitution").getSubstituteVariableValue("$(user)")
    Set note = CreateUnoService("com.sun.star.io.TempFile")
    Shell """" & XlpricerPython() & """", 0, _
        """" & ConvertFromURL(folder & "/xlpricer/relay.py") & """ " & note.Uri, True
    Set reader = CreateUnoService("com.sun.star.io.TextInputStream")
    reader.setInputStream(CreateUnoService("com.sun.star.ucb.SimpleFileAccess").openFileRead(note.Uri))
    pipe = reader.readLine()
    reader.closeInput()
    If pipe = "" Then Err.Raise 5
    REM Wait would let Calc repaint in the middle of a calculation, so this loop spins instead.
    deadline = Now + 5 / 86400
    Do While (link Is Nothing) And (CDbl(Now) < deadline)
        Set link = XlpricerLink(pipe)
    Loop
    Set XlpricerRelay = CreateUnoService("com.sun.star.bridge.BridgeFactory") _
        .createBridge("", "urp", link, Nothing).getInstance("xlpricer")
End Sub

Private Function XlpricerLink(pipe As String) As Object
    On Error Resume Next
    Set XlpricerLink = CreateUnoService("com.sun.star.connection.Connector").connect("pipe,name=" & pipe)
End Function

Private Function XlpricerFailure(functionName As String)
    Dim bits As Object
    If (XlpricerRelay Is Nothing) And ((Now - XlpricerFaultTime) * 86400 >= 10) Then
        XlpricerFaultTime = Now
    End If
    Set XlpricerRelay = Nothing
    If functionName = "XLP_WHY" Then
        XlpricerFailure = "Calc cannot reach xlpricer: run xlpricer install --libreoffice again"
    Else
        REM Basic has no other way to spell the NaN that is #N/A.
        Set bits = CreateUnoService("com.sun.star.io.DataInputStream")
        bits.setInputStream(com.sun.star.io.SequenceInputStream.createStreamFromSequence( _
            Array(127, -8, 0, 0, 0, 0, 127, -1)))
        XlpricerFailure = XlpricerMatrix(Array(Array(bits.readDouble())))
    End If
End Function

REM ---- Cells

Private Function XlpricerMatrix(rowList As Variant)
    Dim down As Long, across As Long, oneRow As Variant
    Dim matrix(UBound(rowList), UBound(rowList(0))) As Variant
    For down = 0 To UBound(rowList)
        oneRow = rowList(down)
        For across = 0 To UBound(oneRow)
            matrix(down, across) = oneRow(across)
        Next across
    Next down
    XlpricerMatrix = matrix
End Function

Private Function XlpricerPlace(area As Object)
    Dim at As Object
    Set at = area.getRangeAddress()
    XlpricerPlace = Array(area.getSpreadsheet().getName(), _
        at.StartRow + 1, at.StartColumn + 1, at.EndRow + 1, at.EndColumn + 1)
End Function

REM A range's rows, its place and its errors. Of a vast one only the part in use is read.
Private Function XlpricerRead(ByVal area As Object, clip As Boolean)
    Dim place As Variant, tall As Double, wide As Double, cursor As Object, used As Object
    place = XlpricerPlace(area)
    tall = place(3) - place(1) + 1
    wide = place(4) - place(2) + 1
    If clip Or tall = 2 ^ 20 Or tall * wide > XlpricerMaxCells() Then
        Set cursor = area.getSpreadsheet().createCursor()
        cursor.gotoEndOfUsedArea(False)
        Set used = cursor.getRangeAddress()
        tall = XlpricerClipped(tall, used.EndRow + 2 - place(1))
        If clip Or wide > 1000 Then wide = XlpricerClipped(wide, used.EndColumn + 2 - place(2))
        If tall * wide > XlpricerMaxCells() Then
            XlpricerRead = Array(Array(), place, Array())
            Exit Function
        End If
        Set area = area.getCellRangeByPosition(0, 0, wide - 1, tall - 1)
    End If
    XlpricerRead = Array(area.getDataArray(), place, XlpricerErrors(area))
End Function

Private Function XlpricerClipped(wanted As Double, ByVal inUse As Double) As Double
    XlpricerClipped = IIf(inUse < 1, 1, IIf(inUse < wanted, inUse, wanted))
End Function

REM The row, the column and the error's number, for each error cell.
Private Function XlpricerErrors(area As Object)
    Dim blocks As Variant, block As Variant, total As Long, down As Long, across As Long
    Dim sheet As Object
    blocks = area.queryFormulaCells(com.sun.star.sheet.FormulaResult.ERROR).getRangeAddresses()
    XlpricerErrors = Array()
    If UBound(blocks) < 0 Then Exit Function
    For Each block In blocks
        total = total + (block.EndRow - block.StartRow + 1) * (block.EndColumn - block.StartColumn + 1)
    Next block
    Dim found(total - 1) As Variant
    Set sheet = area.getSpreadsheet()
    For Each block In blocks
        For down = block.StartRow To block.EndRow
            For across = block.StartColumn To block.EndColumn
                total = total - 1
                found(total) = Array(down + 1, across + 1, sheet.getCellByPosition(across, down).getError())
            Next across
        Next down
    Next block
    XlpricerErrors = found
End Function

REM ---- Documents

Private Function XlpricerDocument(area As Object) As Object
    Set XlpricerDocument = area.getSpreadsheet().getDrawPage().getForms().getParent()
End Function

Private Function XlpricerDayZero(document As Object) As Double
    XlpricerDayZero = CDbl(CDateFromUnoDate(document.NullDate))
End Function

REM With no range to say which document is calling, all the open ones must agree, or it is "".
Private Function XlpricerEpoch(area As Object)
    Dim documents As Object, document As Object, seen As Boolean, epoch As Double
    If Not area Is Nothing Then
        XlpricerEpoch = XlpricerDayZero(XlpricerDocument(area))
        Exit Function
    End If
    Set documents = CreateUnoService("com.sun.star.frame.GlobalEventBroadcaster").createEnumeration()
    Do While documents.hasMoreElements()
        Set document = documents.nextElement()
        If HasUnoInterfaces(document, "com.sun.star.sheet.XSpreadsheetDocument") Then
            If seen And epoch <> XlpricerDayZero(document) Then
                XlpricerEpoch = ""
                Exit Function
            End If
            epoch = XlpricerDayZero(document)
            seen = True
        End If
    Loop
    XlpricerEpoch = epoch
End Function

REM ---- What the worker asks as it traces the reason for an error

Private Function XlpricerAnswer(document As Object, topic As Variant, at As Variant)
    Dim sheet As Object, area As Object, cursor As Object
    If topic = "outline" Then
        XlpricerAnswer = XlpricerOutline(document)
        Exit Function
    End If
    Set sheet = document.getSheets().getByName(at(0))
    Set area = sheet.getCellRangeByPosition(at(2) - 1, at(1) - 1, at(4) - 1, at(3) - 1)
    If topic = "cells" Then
        XlpricerAnswer = XlpricerRead(area, True)
        Exit Function
    End If
    Set cursor = sheet.createCursorByRange(area)
    cursor.collapseToCurrentArray()
    Set area = cursor.getCellByPosition(0, 0)
    XlpricerAnswer = Array(XlpricerPlace(cursor), cursor.getArrayFormula() <> "", _
        XlpricerPrinter(document).printFormula(area.getTokens(), area.getCellAddress()))
End Function

REM Day zero, and each scope with its defined names: first the workbook, then every sheet.
Private Function XlpricerOutline(document As Object)
    Dim sheetNames As Variant, index As Long, printer As Object
    sheetNames = document.getSheets().getElementNames()
    Dim scopes(UBound(sheetNames) + 1) As Variant
    Set printer = XlpricerPrinter(document)
    scopes(0) = Array("", XlpricerNames(document.NamedRanges, printer))
    For index = 0 To UBound(sheetNames)
        scopes(index + 1) = Array(sheetNames(index), _
            XlpricerNames(document.getSheets().getByIndex(index).NamedRanges, printer))
    Next index
    XlpricerOutline = Array(XlpricerDayZero(document), scopes)
End Function

Private Function XlpricerNames(defined As Object, printer As Object)
    Dim index As Long, one As Object, corner As New com.sun.star.table.CellAddress
    XlpricerNames = Array()
    If defined.getCount() = 0 Then Exit Function
    Dim pairs(defined.getCount() - 1) As Variant
    For index = 0 To UBound(pairs)
        Set one = defined.getByIndex(index)
        pairs(index) = Array(one.getName(), printer.printFormula(one.getTokens(), corner))
    Next index
    XlpricerNames = pairs
End Function

REM Writes formulas as an .xlsx file holds them.
Private Function XlpricerPrinter(document As Object) As Object
    Dim printer As Object
    Set printer = document.createInstance("com.sun.star.sheet.FormulaParser")
    printer.CompileEnglish = True
    printer.FormulaConvention = com.sun.star.sheet.AddressConvention.XL_OOX
    printer.OpCodeMap = document.createInstance("com.sun.star.sheet.FormulaOpCodeMapper") _
        .getAvailableMappings(com.sun.star.sheet.FormulaLanguage.OOXML, _
            com.sun.star.sheet.FormulaMapGroup.ALL_EXCEPT_SPECIAL)
    Set XlpricerPrinter = printer
End Function
