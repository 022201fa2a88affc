Attribute VB_Name = "Reentry"
' Excel saves a call to an add-in with the add-in's path, which differs from one PC to the next.
' Entering a formula again connects it to the add-in that is loaded.
Option Explicit
Option Private Module

Private Const LIVE_TABLES As String = " Plan_table Comparison_table Orders_table "

Private repairedCount As Long
Private leftAlone As String

' Returns what was done, in words. Unless the user asked, links and names stay as they are.
Public Function RepairBook(ByVal book As Workbook, ByVal userAsked As Boolean) As String
    Dim sheet As Worksheet, definedName As Name
    Dim calculationWas As Long, eventsWere As Boolean, stoppedBy As String

    repairedCount = 0
    leftAlone = ""
    calculationWas = Application.Calculation
    eventsWere = Application.EnableEvents

    On Error GoTo failed
    Application.EnableEvents = False
    Application.Calculation = xlCalculationManual
    If userAsked Then
        Relink book
        For Each definedName In book.Names
            RepairName definedName
        Next definedName
    End If
    For Each sheet In book.Worksheets
        RepairSheet sheet, userAsked
    Next sheet

restore:
    ' Events come back last, so that no workbook's own macros run; and they must come back.
    On Error Resume Next
    Application.Calculation = calculationWas
    Application.EnableEvents = eventsWere
    On Error GoTo 0
    If leftAlone <> "" Then leftAlone = vbLf & vbLf & "Not repaired:" & Left$(leftAlone, 700)
    RepairBook = stoppedBy & "EOQ formulas entered again: " & repairedCount & leftAlone
    Exit Function

failed:
    stoppedBy = "The repair stopped early: " & Err.Description & vbLf
    Resume restore
End Function

' The cells that may be entered again. Unless the user asked, only those with a plain formula.
Public Function EoqCells(ByVal sheet As Worksheet, ByVal userAsked As Boolean) As Collection
    Dim formulaCells As Range, cell As Range, found As Collection

    Set found = New Collection
    Set EoqCells = found
    If sheet.ProtectContents Then Exit Function
    ' SpecialCells fails when it finds nothing.
    On Error Resume Next
    Set formulaCells = sheet.Cells.SpecialCells(xlCellTypeFormulas)
    On Error GoTo 0
    If formulaCells Is Nothing Then Exit Function

    For Each cell In formulaCells
        If CallsEoqFunction(cell.Formula) Then
            If userAsked Or IsPlain(cell.Formula) Then found.Add cell
        End If
    Next cell
End Function

' Whether a live table of the template has a fixed size, as openpyxl saves it, though it could spill.
Public Function IsFixedTable(ByVal cell As Object) As Boolean
    ' An Excel that cannot spill has no HasSpill.
    On Error GoTo refused
    If cell.HasSpill Or Not cell.HasArray Then Exit Function
    IsFixedTable = IsLiveTable(cell)
refused:
End Function

Public Function IsLiveTable(ByVal cell As Object) As Boolean
    ' A cell with no name has no Name.
    On Error GoTo unnamed
    IsLiveTable = (InStr(LIVE_TABLES, " " & cell.Name.Name & " ") > 0)
unnamed:
End Function

Private Sub Relink(ByVal book As Workbook)
    Dim links As Variant, link As Variant

    ' Excel refuses while a sheet is protected. The formulas are rewritten anyway.
    On Error GoTo refused
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Sub
    For Each link In links
        If IsOurAddin(link) And StrComp(link, ThisWorkbook.FullName, vbTextCompare) <> 0 Then
            book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        End If
    Next link
refused:
End Sub

Private Sub RepairName(ByVal definedName As Name)
    On Error GoTo refused
    If CallsEoqFunction(definedName.RefersTo) Then
        definedName.RefersTo = WithoutAddinPaths(definedName.RefersTo)
        repairedCount = repairedCount + 1
    End If
    Exit Sub
refused:
    leftAlone = leftAlone & vbLf & "the name " & definedName.Name & ": edit it in Name Manager"
End Sub

Private Sub RepairSheet(ByVal sheet As Worksheet, ByVal userAsked As Boolean)
    Dim cell As Variant

    If sheet.ProtectContents Then
        leftAlone = leftAlone & vbLf & sheet.Name & ": if it has EOQ formulas, unprotect it first"
    End If
    For Each cell In EoqCells(sheet, userAsked)
        RepairCell cell
    Next cell
End Sub

' The cell is an Object so that this compiles in an Excel that has no Formula2.
Private Sub RepairCell(ByVal cell As Object)
    Dim isTextFormat As Boolean

    On Error GoTo refused
    ' In a cell formatted as Text the formula would turn into text.
    isTextFormat = (cell.NumberFormat = "@")
    If isTextFormat Then cell.NumberFormat = "General"
    If EnterAgain(cell) Then repairedCount = repairedCount + 1
    If isTextFormat Then cell.NumberFormat = "@"
    Exit Sub
refused:
    leftAlone = leftAlone & vbLf & cell.Worksheet.Name & "!" & cell.Address(False, False) & _
        ": type the formula again"
End Sub

' False for a cell that only shows part of another cell's array.
Private Function EnterAgain(ByVal cell As Object) As Boolean
    Dim canSpill As Boolean, spills As Boolean, formula As String

    ' The rest of a fixed table is empty by now.
    If cell.Formula = "" Then Exit Function
    On Error Resume Next
    spills = cell.HasSpill
    canSpill = (Err.Number = 0)
    On Error GoTo 0

    If spills Then
        If cell.Address <> cell.SpillParent.Address Then Exit Function
        cell.Formula2 = WithoutAddinPaths(cell.Formula2)
    ElseIf IsFixedTable(cell) Then
        formula = WithoutAddinPaths(cell.FormulaArray)
        cell.CurrentArray.ClearContents
        cell.Formula2 = formula
    ElseIf cell.HasArray Then
        If cell.Address <> cell.CurrentArray.Cells(1, 1).Address Then Exit Function
        cell.CurrentArray.FormulaArray = WithoutAddinPaths(cell.FormulaArray)
    ElseIf canSpill Then
        cell.Formula2 = WithoutAddinPaths(cell.Formula2)
    Else
        cell.Formula = WithoutAddinPaths(cell.Formula)
    End If
    EnterAgain = True
End Function
