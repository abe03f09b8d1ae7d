' Finds the calls to this add-in's functions in a formula.
' XLP is also a ticker, so only a catalogue name followed by a bracket counts.
Option Explicit
Option Private Module

Private Const ADDIN_FILE As String = "xlpricer.xlam"

Public Function XlpHasCall(ByVal formulaText As String) As Boolean
    Dim found As Boolean
    If InStr(1, formulaText, "XLP_", vbTextCompare) > 0 Then XlpBareFormula formulaText, found
    XlpHasCall = found
End Function

' The formula without whatever Excel put before the names of our functions.
Public Function XlpBareFormula(ByVal formulaText As String, _
        Optional ByRef found As Boolean) As String
    Dim position As Long, owner As String, word As String, bare As String, ours As Boolean
    position = 1
    Do While position <= Len(formulaText)
        owner = ""
        word = PieceAt(formulaText, position)
        ours = True
        If Mid$(formulaText, position + Len(word), 1) = "!" Then
            ours = XlpIsAddinPath(Replace(word, "'", ""))
            owner = word & "!"
            word = PieceAt(formulaText, position + Len(owner))
        End If
        position = position + Len(owner & word)
        If ours Then ours = (Mid$(formulaText, position, 1) = "(")
        If ours Then ours = XlpIsFunction(Unmarked(word))
        bare = bare & IIf(ours, Unmarked(word), owner & word)
        found = found Or ours
    Loop
    XlpBareFormula = bare
End Function

Public Function XlpIsAddinPath(ByVal file As String) As Boolean
    file = "\" & LCase$(Replace(file, "/", "\"))
    XlpIsAddinPath = (Right$(file, Len(ADDIN_FILE) + 1) = "\" & ADDIN_FILE)
End Function

Private Function Unmarked(ByVal word As String) As String
    If UCase$(word) Like "_XLL.*" Or UCase$(word) Like "_XLUDF.*" Then
        word = Mid$(word, InStr(word, ".") + 1)
    End If
    Unmarked = word
End Function

' The quoted text, the table column, the word or the single character that begins at first.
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
    ElseIf mark = "[" Then
        last = InStr(first, formulaText & "]", "]")
    ElseIf mark Like "[A-Za-z0-9_.]" Then
        Do While Mid$(formulaText, last + 1, 1) Like "[A-Za-z0-9_.]"
            last = last + 1
        Loop
    End If
    PieceAt = Mid$(formulaText, first, last - first + 1)
End Function
