' Nothing here may raise: an error would interrupt the opening of someone else's workbook.
Option Explicit

Private WithEvents host As Application

Private Sub Workbook_Open()
    Dim book As Workbook
    On Error Resume Next
    Set host = Application
    XlpRegister
    For Each book In Application.Workbooks
        XlpRepairOnOpen book
    Next book
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    On Error Resume Next
    If Not Wb.IsAddin Then XlpRepairOnOpen Wb
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    On Error Resume Next
    XlpRegister
End Sub
