Attribute VB_Name = "Binding"
' The template is written without Excel, so its formulas name no add-in, and Excel may not connect
' them to this one until they are entered again.
'
' A workbook is looked at three times at most. When it opens; when it is first activated, because
' Excel refuses most calls while one leaves Protected View; and when it is first calculated,
' because until then it shows its saved results. Whatever fails here is passed over in silence:
' the sheet's own message names EOQ_Repair.
Option Explicit
Option Private Module

' Workbooks' names, each between bars, which no file's name has.
Private notYetActivated As String
Private notYetCalculated As String

Public Sub BindOpened(ByVal book As Workbook)
    On Error GoTo refused
    notYetActivated = Replace(notYetActivated, Listed(book), "") & Listed(book)
    notYetCalculated = Replace(notYetCalculated, Listed(book), "") & Listed(book)
    Bind book
refused:
End Sub

Public Sub BindActivated(ByVal book As Workbook)
    On Error GoTo refused
    If StruckOff(notYetActivated, book) Then Bind book
refused:
End Sub

Public Sub BindCalculated(ByVal sheet As Object)
    On Error GoTo refused
    If StruckOff(notYetCalculated, sheet.Parent) Then Bind sheet.Parent
refused:
End Sub

Private Function Listed(ByVal book As Workbook) As String
    Listed = "|" & book.Name & "|"
End Function

Private Function StruckOff(ByRef waiting As String, ByVal book As Workbook) As Boolean
    StruckOff = (InStr(waiting, Listed(book)) > 0)
    waiting = Replace(waiting, Listed(book), "")
End Function

Private Sub Bind(ByVal book As Workbook)
    Dim wasSaved As Boolean

    If Not IsFromTemplate(book) Then Exit Sub
    If Not HasUnboundCell(book) Then Exit Sub
    wasSaved = book.Saved
    RepairBook book, userAsked:=False
    ' The user has changed nothing, so closing should ask nothing.
    book.Saved = wasSaved
End Sub

' Only that the name exists. What it refers to is never evaluated.
Private Function IsFromTemplate(ByVal book As Workbook) As Boolean
    On Error GoTo absent
    IsFromTemplate = (StrComp(book.Names(FORMAT_NAME).Name, FORMAT_NAME, vbTextCompare) = 0)
absent:
End Function

Private Function HasUnboundCell(ByVal book As Workbook) As Boolean
    Dim sheet As Worksheet, cell As Variant

    For Each sheet In book.Worksheets
        For Each cell In EoqCells(sheet, userAsked:=False)
            HasUnboundCell = IsUnbound(cell)
            If HasUnboundCell Then Exit Function
        Next cell
    Next sheet
End Function

Private Function IsUnbound(ByVal cell As Range) As Boolean
    Dim shown As Variant

    shown = cell.Value2
    If WithoutAddinPaths(cell.Formula) <> cell.Formula Or IsFixedTable(cell) Then
        IsUnbound = True
    ElseIf IsError(shown) Then
        IsUnbound = (CLng(shown) = xlErrName)
    ElseIf VarType(shown) = vbString Then
        ' In the place of the error, a template shows a line of advice, or a blank table.
        IsUnbound = (InStr(shown, "EOQ_Repair") > 0)
        If shown = "" Then IsUnbound = IsLiveTable(cell)
    End If
End Function
