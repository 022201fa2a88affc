Attribute VB_Name = "Calls"
' Carries a formula's arguments to Python, and says so, once, when that fails.
Option Explicit
Option Private Module

Private pythonWillNotStart As Boolean
Private failure As String
Private userWasTold As Boolean

Public Function CallPython(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim python As Object

    ' A range such as (A1:A3,A7:A9) would silently lose all but its first area.
    If HasSplitRange(arguments) Then
        CallPython = CVErr(xlErrValue)
        Exit Function
    End If

    Set python = RunningPython()
    If python Is Nothing Then
        TellUserOnce
        CallPython = CVErr(xlErrNA)
        Exit Function
    End If

    On Error GoTo failed
    ' Given the workbook, xlwings would run code that it found in its sheets.
    CallPython = python.CallUDF("eoq_xl.udfs", CStr(functionName), ArgumentValues(arguments))
    Exit Function

failed:
    failure = functionName & " failed, so its cells show #VALUE!." & vbLf & FirstLine(Err.Description)
    TellUserOnce
    CallPython = CVErr(xlErrValue)
End Function

' eoq-xl doctor --excel reads this, as its Excel shows no messages.
Public Function LastFailure() As String
    LastFailure = failure
End Function

Public Sub ForgetFailure()
    pythonWillNotStart = False
    userWasTold = False
    failure = ""
End Sub

Private Function RunningPython() As Object
    ' Trying again for each of ten thousand cells would freeze Excel.
    If pythonWillNotStart Then Exit Function
    On Error GoTo failed
    Set RunningPython = XLPy()
    Exit Function

failed:
    pythonWillNotStart = True
    userWasTold = False
    failure = "Python could not start, so EOQ formulas show #N/A." & vbLf & FirstLine(Err.Description)
End Function

Private Sub TellUserOnce()
    ' A message in a hidden Excel would wait for ever.
    If userWasTold Or Not Application.Visible Then Exit Sub
    userWasTold = True
    MsgBox failure & vbLf & vbLf & _
        "To find the cure, open PowerShell and run:  eoq-xl doctor" & vbLf & _
        "If that command is not found, close Excel and run install.ps1 again." & vbLf & _
        "Afterwards press Alt+F8 in Excel, type EOQ_Repair and click Run.", vbExclamation, "eoq-xl"
End Sub

' xlwings puts the exception first and the traceback after it.
Private Function FirstLine(ByVal message As String) As String
    FirstLine = Left$(Split(Replace(message, vbCr, "") & vbLf, vbLf)(0), 300)
End Function
