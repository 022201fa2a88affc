Attribute VB_Name = "Repair"
' Excel saves a call to an add-in with the add-in's path, which differs from one PC to the next.
Option Explicit

Private repairedCount As Long
Private leftAlone As String

' Points the active workbook's EOQ formulas at this PC's add-in and enters them again.
Public Sub EOQ_Repair()
    Dim book As Workbook, sheet As Worksheet, definedName As Name
    Dim calculationWas As Long, eventsWere As Boolean, stoppedBy As String

    Set book = ActiveWorkbook
    If book Is Nothing Then
        Report "Open the workbook to repair, click Enable Editing, and run EOQ_Repair again."
        Exit Sub
    End If

    ForgetFailure
    repairedCount = 0
    leftAlone = ""
    calculationWas = Application.Calculation
    eventsWere = Application.EnableEvents

    On Error GoTo failed
    Application.Calculation = xlCalculationManual
    Application.EnableEvents = False
    Relink book
    For Each definedName In book.Names
        RepairName definedName
    Next definedName
    For Each sheet In book.Worksheets
        RepairSheet sheet
    Next sheet

restore:
    On Error GoTo 0
    Application.EnableEvents = eventsWere
    Application.Calculation = calculationWas
    If leftAlone <> "" Then leftAlone = vbLf & vbLf & "Not repaired:" & Left$(leftAlone, 700)
    Report stoppedBy & "EOQ formulas entered again: " & repairedCount & leftAlone
    Exit Sub

failed:
    stoppedBy = "The repair stopped early: " & Err.Description & vbLf
    Resume restore
End Sub

Private Sub Report(ByVal message As String)
    If Application.Visible Then MsgBox message, vbInformation, "eoq-xl"
End Sub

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

Private Sub RepairSheet(ByVal sheet As Worksheet)
    Dim formulaCells As Range, cell As Range

    If sheet.ProtectContents Then
        leftAlone = leftAlone & vbLf & sheet.Name & ": if it has EOQ formulas, unprotect it first"
        Exit Sub
    End If
    ' SpecialCells fails when it finds nothing.
    On Error Resume Next
    Set formulaCells = sheet.Cells.SpecialCells(xlCellTypeFormulas)
    On Error GoTo 0
    If formulaCells Is Nothing Then Exit Sub

    For Each cell In formulaCells
        If CallsEoqFunction(cell.Formula) Then RepairCell cell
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
    Dim canSpill As Boolean, spills As Boolean

    On Error Resume Next
    spills = cell.HasSpill
    canSpill = (Err.Number = 0)
    On Error GoTo 0

    If spills Then
        If cell.Address <> cell.SpillParent.Address Then Exit Function
        cell.Formula2 = WithoutAddinPaths(cell.Formula2)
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

Private Function CallsEoqFunction(ByVal formula As String) As Boolean
    Dim functionName As Variant
    If InStr(1, formula, "EOQ_", vbTextCompare) = 0 Then Exit Function
    For Each functionName In Split(FUNCTION_NAMES)
        If InStr(1, formula, functionName & "(", vbTextCompare) > 0 Then CallsEoqFunction = True
    Next functionName
End Function

Private Function IsOurAddin(ByVal filePath As String) As Boolean
    filePath = "\" & Replace(filePath, "/", "\")
    IsOurAddin = (LCase$(Mid$(filePath, InStrRev(filePath, "\") + 1)) = ADDIN_FILE)
End Function

' 'C:\Users\...\eoq-xl.xlam'!EOQ_EXACT(A1) becomes EOQ_EXACT(A1). Text in quotes stays as it is.
Private Function WithoutAddinPaths(ByVal formula As String) As String
    Dim position As Long, finish As Long, piece As String, result As String

    position = 1
    Do While position <= Len(formula)
        finish = EndOfPiece(formula, position)
        piece = Mid$(formula, position, finish - position + 1)
        position = finish + 1
        If Left$(piece, 1) = "'" And Mid$(formula, position, 1) = "!" Then
            If IsOurAddin(Mid$(piece, 2, Len(piece) - 2)) Then
                piece = ""
                position = position + 1
            End If
        ElseIf StrComp(Mid$(formula, finish, 11), "_xludf.EOQ_", vbTextCompare) = 0 Then
            ' Excel's mark for a function that it could not find.
            piece = ""
            position = finish + Len("_xludf.")
        End If
        result = result & piece
    Loop
    WithoutAddinPaths = result
End Function

' A piece is "text", a 'quoted name', a [table column] or a single character.
Private Function EndOfPiece(ByVal formula As String, ByVal start As Long) As Long
    Dim opener As String, position As Long

    opener = Mid$(formula, start, 1)
    position = start
    If opener = """" Or opener = "'" Then
        Do While position < Len(formula)
            position = position + 1
            If Mid$(formula, position, 1) = opener Then
                If Mid$(formula, position + 1, 1) <> opener Then Exit Do
                position = position + 1
            End If
        Loop
    ElseIf opener = "[" Then
        Do While position < Len(formula) And Mid$(formula, position, 1) <> "]"
            If Mid$(formula, position, 1) = "'" Then position = position + 1
            position = position + 1
        Loop
    End If
    EndOfPiece = position
End Function
