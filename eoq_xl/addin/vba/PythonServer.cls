' Starts Python through xlwings' DLL. This is a class because a cell can call any function of a
' standard module, even a private one, and XLPyDLLActivateAuto runs whatever command it is given.
Option Explicit

Private Declare PtrSafe Function LoadLibrary Lib "kernel32" Alias "LoadLibraryA" ( _
    ByVal libraryPath As String) As LongPtr
#If Win64 Then
    Private Const DLL_NAME As String = "xlwings64-{version}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{version}.dll" ( _
        ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#Else
    Private Const DLL_NAME As String = "xlwings32-{version}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{version}.dll" ( _
        ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#End If

Private Const START_IF_NEEDED As Long = 1
Private Const MODULE_NOT_FOUND As Long = 126

Private dllIsLoaded As Boolean

' The DLL starts one Python for each distinct command, and hands out that one from then on.
Public Function Connection() As Object
    Dim result As Variant

    If Not dllIsLoaded Then LoadDll
    If XLPyDLLActivateAuto(result, ServerCommand(), START_IF_NEEDED) <> 0 Then
        Err.Raise 1000, Description:=CStr(result)
    End If
    Set Connection = result
End Function

' Once the DLL is loaded by its path, the Declare finds it by its name.
Private Sub LoadDll()
    Dim folder As String, reason As Long

    ' It lies beside python.exe, or one folder up in a virtual environment.
    folder = ParentFolder(PythonProgram())
    If LoadLibrary(folder & "\" & DLL_NAME) = 0 Then
        reason = Err.LastDllError
        If LoadLibrary(ParentFolder(folder) & "\" & DLL_NAME) = 0 Then
            If reason = MODULE_NOT_FOUND Then reason = Err.LastDllError
            Err.Raise 1000, Description:="Could not load " & DLL_NAME & " from " & folder & _
                " or the folder above it (Windows error " & reason & ")."
        End If
    End If
    dllIsLoaded = True
End Sub

Private Function ParentFolder(ByVal filePath As String) As String
    If InStr(filePath, "\") > 0 Then filePath = Left$(filePath, InStrRev(filePath, "\") - 1)
    ParentFolder = filePath
End Function
