<#
.SYNOPSIS
Installs eoq-xl and its Excel add-in for the current user. Run it again to upgrade.

.PARAMETER Wheelhouse
A folder of wheels, eoq-xl's among them, to install from without the internet.

.PARAMETER Uninstall
Removes what this script installed.

.EXAMPLE
powershell -NoProfile -ExecutionPolicy Bypass -File .\install.ps1
#>
[CmdletBinding()]
param(
    [string]$Wheelhouse,
    [switch]$Uninstall
)

$ErrorActionPreference = 'Stop'

$root = Join-Path $env:LOCALAPPDATA 'eoq-xl'
$venv = Join-Path $root 'venv'
$python = Join-Path $venv 'Scripts\python.exe'
# Only this folder goes on PATH, so that the private Python shadows no other.
$bin = Join-Path $root 'bin'
$addin = Join-Path $env:APPDATA 'Microsoft\Excel\XLSTART\eoq-xl.xlam'

function Invoke-Step([string]$Failure, [string]$Program, [string[]]$Arguments) {
    # Under 'Stop', a mere warning on a redirected standard error would end the script.
    $ErrorActionPreference = 'Continue'
    $global:LASTEXITCODE = 1
    & $Program @Arguments
    if ($LASTEXITCODE -ne 0) { throw $Failure }
}

function Test-Python([string]$Program) {
    $ErrorActionPreference = 'Continue'
    # WindowsApps holds the alias that only opens the Store, and a Python that Excel cannot load.
    if ($Program -like '*\WindowsApps\*') { return $false }
    if (-not (Test-Path -LiteralPath $Program -PathType Leaf)) { return $false }
    $check = "import sys; sys.exit(sys.version_info < (3, 11) or sys.maxsize < 2**32 or 'WindowsApps' in sys.base_prefix)"
    $global:LASTEXITCODE = 1
    try { & $Program -I -c $check 2>&1 | Out-Null } catch { return $false }
    return ($LASTEXITCODE -eq 0)
}

function Find-Python {
    $candidates = @()
    foreach ($command in @(Get-Command 'python.exe' -All -ErrorAction SilentlyContinue)) {
        $candidates += $command.Path
    }
    # python.org's installers register here, even when they leave PATH alone.
    foreach ($hive in @('HKCU:', 'HKLM:')) {
        $pattern = $hive + '\Software\Python\PythonCore\*\InstallPath'
        foreach ($key in @(Get-Item $pattern -ErrorAction SilentlyContinue)) {
            $candidates += $key.GetValue('ExecutablePath')
        }
    }
    foreach ($candidate in $candidates) {
        if ($candidate -and (Test-Python $candidate)) { return $candidate }
    }
    throw ('No 64-bit Python 3.11 or later was found (the Microsoft Store edition will not do). ' +
        'Install it from https://www.python.org/downloads/windows/ for your own user, ' +
        'which needs no admin rights, and run this again.')
}

function Assert-ExcelClosed {
    if (-not (Test-Path -LiteralPath $addin)) { return }
    try {
        [IO.File]::Open($addin, 'Open', 'Read', 'None').Close()
    } catch {
        throw 'Excel is using the add-in, so nothing was changed. Close every Excel window and run this again.'
    }
}

function Get-PipSource {
    if (-not $Wheelhouse) {
        if (-not (Test-Path -LiteralPath (Join-Path $PSScriptRoot 'pyproject.toml'))) {
            throw 'install.ps1 is not in the eoq-xl folder. Extract the whole zip file and run it from there.'
        }
        return @('--prefer-binary', $PSScriptRoot)
    }
    # A backslash before a closing quote arrives as a quote.
    $given = $Wheelhouse.TrimEnd('"')
    if (-not (Test-Path -LiteralPath $given -PathType Container)) {
        throw "There is no folder $given. Give -Wheelhouse the folder that holds the .whl files."
    }
    $wheels = @(Get-ChildItem -LiteralPath $given -Filter 'eoq_xl-*.whl')
    if ($wheels.Count -ne 1) {
        throw "$given must hold exactly one eoq_xl wheel. docs\excel.md says how to make a wheelhouse."
    }
    return @('--no-index', '--force-reinstall', '--find-links', $wheels[0].DirectoryName, $wheels[0].FullName)
}

function Set-OnPath([bool]$Wanted) {
    # Read raw, or every %NAME% in the user's PATH would be written back expanded.
    $key = [Microsoft.Win32.Registry]::CurrentUser.CreateSubKey('Environment')
    $before = [string]$key.GetValue('Path', '', 'DoNotExpandEnvironmentNames')
    $entries = @($before.Split(';') | Where-Object { $_ })
    if (($entries -contains $bin) -ne $Wanted) {
        $entries = @($entries | Where-Object { $_ -ne $bin })
        if ($Wanted) { $entries += $bin }
        $key.SetValue('Path', ($entries -join ';'), 'ExpandString')
        # Setting any variable this way tells Windows to read them all again.
        [Environment]::SetEnvironmentVariable('EOQ_XL_REFRESH', $null, 'User')
    }
    $key.Close()
}

function Install-EoqXl {
    $source = Get-PipSource
    if (-not (Test-Python $python)) {
        $base = Find-Python
        Write-Host "Making a private environment in $venv"
        Invoke-Step "$base could not make the environment. Repair or reinstall that Python." $base @('-I', '-m', 'venv', '--clear', $venv)
    }
    $pip = @('-I', '-m', 'pip', 'install', '--disable-pip-version-check') + $source
    Invoke-Step 'The packages could not be installed; the reason is above. Without internet, use -Wheelhouse.' $python $pip
    Invoke-Step 'The add-in could not be installed; the reason is above.' $python @('-I', '-m', 'eoq_xl', 'install')

    [IO.Directory]::CreateDirectory($bin) | Out-Null
    [IO.File]::Copy((Join-Path $venv 'Scripts\eoq-xl.exe'), (Join-Path $bin 'eoq-xl.exe'), $true)
    Set-OnPath $true

    Invoke-Step 'eoq-xl is installed, but the formulas need the cures listed above.' $python @('-I', '-m', 'eoq_xl', 'doctor')
    Write-Host 'Done. Start Excel. The eoq-xl command works in any new PowerShell window.'
}

function Uninstall-EoqXl {
    if (Test-Path -LiteralPath $addin) {
        # A broken environment must still be removable.
        try {
            Invoke-Step 'not removed' $python @('-I', '-m', 'eoq_xl', 'uninstall')
        } catch {
            Write-Warning "$addin was not removed. Delete it yourself, unless you are about to install again."
        }
    }
    foreach ($folder in @($venv, $bin)) {
        if (Test-Path -LiteralPath $folder) { Remove-Item -LiteralPath $folder -Recurse -Force }
    }
    if ((Test-Path -LiteralPath $root) -and -not (Get-ChildItem -LiteralPath $root -Force)) {
        Remove-Item -LiteralPath $root
    }
    Set-OnPath $false
    Write-Host 'eoq-xl is removed. Python and your workbooks are as they were.'
}

try {
    # Before pip changes anything, so that the old add-in keeps its packages.
    Assert-ExcelClosed
    if ($Uninstall) { Uninstall-EoqXl } else { Install-EoqXl }
} catch {
    Write-Host $_.Exception.Message -ForegroundColor Red
    exit 1
}
