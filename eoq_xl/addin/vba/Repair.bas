Attribute VB_Name = "Repair"
' The one macro that users run.
Option Explicit

' Points the active workbook's EOQ formulas at this PC's add-in and enters them again.
Public Sub EOQ_Repair()
    Dim message As String

    If ActiveWorkbook Is Nothing Then
        message = "Open the workbook to repair, click Enable Editing, and run EOQ_Repair again."
    Else
        ForgetFailure
        message = RepairBook(ActiveWorkbook, userAsked:=True)
    End If
    If Application.Visible Then MsgBox message, vbInformation, "eoq-xl"
End Sub
