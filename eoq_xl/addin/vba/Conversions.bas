Attribute VB_Name = "Conversions"
' Turns ranges into values on the way to Python, and error text into errors on the way back.
Option Explicit
Option Private Module

Private Const DOWN As Long = 1
Private Const ACROSS As Long = 2

Public Function HasSplitRange(ByRef arguments As Variant) As Boolean
    Dim i As Long
    For i = LBound(arguments) To UBound(arguments)
        If IsObject(arguments(i)) Then
            If arguments(i).Areas.Count > 1 Then HasSplitRange = True
        End If
    Next i
End Function

' A range that runs to the sheet's edge, such as A:A, is cut to the length of the longest
' argument. All are cut alike, so their rows still line up.
Public Function ArgumentValues(ByRef arguments As Variant) As Variant
    Dim values() As Variant
    Dim block As Range
    Dim i As Long, rowCount As Long, columnCount As Long

    rowCount = LongestExtent(arguments, DOWN)
    columnCount = LongestExtent(arguments, ACROSS)
    ReDim values(LBound(arguments) To UBound(arguments))
    For i = LBound(arguments) To UBound(arguments)
        If IsObject(arguments(i)) Then
            Set block = arguments(i)
            values(i) = CellValues(block.Resize( _
                CutExtent(block, DOWN, rowCount), CutExtent(block, ACROSS, columnCount)))
        ElseIf Not IsMissing(arguments(i)) Then
            values(i) = arguments(i)
        End If
    Next i
    ArgumentValues = values
End Function

Private Function LongestExtent(ByRef arguments As Variant, ByVal direction As Long) As Long
    Dim i As Long, extent As Long, longest As Long
    longest = 1
    For i = LBound(arguments) To UBound(arguments)
        If IsObject(arguments(i)) Then
            extent = FilledExtent(arguments(i), direction)
        ElseIf IsArray(arguments(i)) Then
            extent = ArrayExtent(arguments(i), direction)
        Else
            extent = 1
        End If
        If extent > longest Then longest = extent
    Next i
    LongestExtent = longest
End Function

Private Function FullExtent(ByVal block As Range, ByVal direction As Long) As Long
    If direction = DOWN Then FullExtent = block.Rows.Count Else FullExtent = block.Columns.Count
End Function

Private Function ReachesEdge(ByVal block As Range, ByVal direction As Long) As Boolean
    If direction = DOWN Then
        ReachesEdge = (block.Row + block.Rows.Count > block.Worksheet.Rows.Count)
    Else
        ReachesEdge = (block.Column + block.Columns.Count > block.Worksheet.Columns.Count)
    End If
End Function

Private Function CutExtent(ByVal block As Range, ByVal direction As Long, ByVal limit As Long) As Long
    Dim extent As Long
    extent = FullExtent(block, direction)
    If extent > limit Then extent = limit
    CutExtent = extent
End Function

' Bisects with COUNTA. End(xlUp) would miss filtered rows, and UsedRange grows with the
' formula's own spill.
Private Function FilledExtent(ByVal block As Range, ByVal direction As Long) As Long
    Dim low As Long, high As Long, middle As Long, filledCells As Double
    Dim head As Range

    high = FullExtent(block, direction)
    If ReachesEdge(block, direction) Then
        filledCells = Application.WorksheetFunction.CountA(block)
        low = 1
        Do While low < high
            middle = (low + high) \ 2
            If direction = DOWN Then
                Set head = block.Resize(middle, block.Columns.Count)
            Else
                Set head = block.Resize(block.Rows.Count, middle)
            End If
            If Application.WorksheetFunction.CountA(head) < filledCells Then
                low = middle + 1
            Else
                high = middle
            End If
        Loop
    End If
    FilledExtent = high
End Function

' An array with one dimension is a row.
Private Function ArrayExtent(ByRef values As Variant, ByVal direction As Long) As Long
    If IsGrid(values) Then
        ArrayExtent = UBound(values, direction) - LBound(values, direction) + 1
    ElseIf direction = ACROSS Then
        ArrayExtent = UBound(values) - LBound(values) + 1
    Else
        ArrayExtent = 1
    End If
End Function

Public Function IsGrid(ByRef values As Variant) As Boolean
    On Error GoTo oneDimension
    IsGrid = (UBound(values, 2) >= LBound(values, 2))
oneDimension:
End Function

' Value2 keeps every digit of a Currency cell. Only Value tells a date from a number, and Excel
' turns a typed 1/2 into a date, which must not be taken for 46,000.
Private Function CellValues(ByVal block As Range) As Variant
    Dim values As Variant, typed As Variant
    Dim r As Long, c As Long

    values = block.Value2
    ' Value overflows on a date format over a number that is no date.
    On Error Resume Next
    typed = block.Value
    On Error GoTo 0

    If IsArray(typed) Then
        For c = 1 To UBound(typed, 2)
            For r = 1 To UBound(typed, 1)
                If VarType(typed(r, c)) = vbDate Then values(r, c) = typed(r, c)
            Next r
        Next c
    ElseIf VarType(typed) = vbDate Then
        values = typed
    End If
    CellValues = values
End Function

' Python cannot send an Excel error, so it sends the error's text.
Public Function WithRealErrors(ByVal result As Variant) As Variant
    Dim r As Long, c As Long

    If Not IsArray(result) Then
        result = RealError(result)
    ElseIf IsGrid(result) Then
        For c = LBound(result, 2) To UBound(result, 2)
            For r = LBound(result, 1) To UBound(result, 1)
                result(r, c) = RealError(result(r, c))
            Next r
        Next c
    Else
        For c = LBound(result) To UBound(result)
            result(c) = RealError(result(c))
        Next c
    End If
    WithRealErrors = result
End Function

Private Function RealError(ByVal value As Variant) As Variant
    Dim number As Long
    If VarType(value) = vbString Then number = ErrorNumber(value)
    If number = 0 Then RealError = value Else RealError = CVErr(number)
End Function
