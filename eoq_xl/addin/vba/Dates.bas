Attribute VB_Name = "Dates"
' Python counts days from 1900. A workbook may count from 1904, as Excel for Mac once did. Its
' date cells arrive as true dates, so only plain numbers need shifting.
Option Explicit
Option Private Module

Private Const DAYS_TO_1904 As Long = 1462

Public Function DayForPython(ByRef given As Variant) As Variant
    Dim serial As Variant

    If CallerCountsFrom1904() Then
        If IsObject(given) Then serial = given.Value Else serial = given
    End If
    If VarType(serial) = vbDouble Then
        DayForPython = serial + DAYS_TO_1904
    ElseIf IsObject(given) Then
        Set DayForPython = given
    ElseIf Not IsMissing(given) Then
        DayForPython = given
    End If
End Function

' The columns are counted from 0.
Public Function WithCallersDates(ByVal table As Variant, ByVal dateColumns As Variant) As Variant
    Dim offset As Variant, r As Long, c As Long

    If IsGrid(table) And CallerCountsFrom1904() Then
        For Each offset In dateColumns
            c = LBound(table, 2) + offset
            For r = LBound(table, 1) To UBound(table, 1)
                If VarType(table(r, c)) = vbDouble Then table(r, c) = table(r, c) - DAYS_TO_1904
            Next r
        Next offset
    End If
    WithCallersDates = table
End Function

Private Function CallerCountsFrom1904() As Boolean
    On Error GoTo noCell
    CallerCountsFrom1904 = Application.Caller.Worksheet.Parent.Date1904
noCell:
End Function
