' Passes Excel's events to the module Binding.
Option Explicit

Private WithEvents watched As Application

Private Sub Workbook_Open()
    Dim book As Workbook

    On Error GoTo refused
    Set watched = Application
    For Each book In Application.Workbooks
        BindOpened book
    Next book
refused:
End Sub

Private Sub watched_WorkbookOpen(ByVal Wb As Workbook)
    BindOpened Wb
End Sub

Private Sub watched_WorkbookActivate(ByVal Wb As Workbook)
    BindActivated Wb
End Sub

Private Sub watched_SheetCalculate(ByVal Sh As Object)
    BindCalculated Sh
End Sub
