Attribute VB_Name = "FormulaText"
' Reads and rewrites the text of a formula.
Option Explicit
Option Private Module

Private Const PLAIN_FUNCTIONS As String = _
    "IF IFERROR IFNA ISERROR ISBLANK ISNUMBER INDEX TODAY N AND OR NOT ROWS COLUMNS COUNT COUNTA"
Private Const SEPARATORS As String = "=+-*/^&<>,;:{}%@"

Public Function CallsEoqFunction(ByVal formula As String) As Boolean
    Dim functionName As Variant
    If InStr(1, formula, "EOQ_", vbTextCompare) = 0 Then Exit Function
    For Each functionName In Split(FUNCTION_NAMES)
        If InStr(1, formula, functionName & "(", vbTextCompare) > 0 Then CallsEoqFunction = True
    Next functionName
End Function

Public Function IsOurAddin(ByVal filePath As String) As Boolean
    filePath = "\" & Replace(filePath, "/", "\")
    IsOurAddin = (LCase$(Mid$(filePath, InStrRev(filePath, "\") + 1)) = ADDIN_FILE)
End Function

' 'C:\Users\...\eoq-xl.xlam'!EOQ_EXACT(A1) becomes EOQ_EXACT(A1). Text in quotes stays as it is.
Public Function WithoutAddinPaths(ByVal formula As String) As String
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

' Whether the formula calls only EOQ and plain functions, and reaches no other file or program.
' Entering any other could start a link or a macro that Excel holds back in an opened file.
Public Function IsPlain(ByVal formula As String) As Boolean
    Dim position As Long, finish As Long, piece As String, word As String, known As String

    known = " " & FUNCTION_NAMES & " " & PLAIN_FUNCTIONS & " "
    formula = WithoutAddinPaths(formula)
    position = 1
    Do While position <= Len(formula)
        finish = EndOfPiece(formula, position)
        piece = Mid$(formula, position, finish - position + 1)
        position = finish + 1
        If LeadsOutside(piece) Then
            Exit Function
        ElseIf piece = "(" Then
            If word <> "" And InStr(known, " " & UCase$(word) & " ") = 0 Then Exit Function
            word = ""
        ElseIf InStr(SEPARATORS, piece) > 0 Then
            word = ""
        ElseIf piece <> " " And piece <> vbLf Then
            word = word & piece
        End If
    Loop
    IsPlain = True
End Function

' A bar makes a DDE link, and no sheet's name has a bracket or a slash.
Private Function LeadsOutside(ByVal piece As String) As Boolean
    If Left$(piece, 1) = """" Or piece = "/" Then Exit Function
    LeadsOutside = (InStr(piece, "|") + InStr(piece, "[") + InStr(piece, "\") + InStr(piece, "/") > 0)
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
