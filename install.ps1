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

# First, since that mode forbids some of what follows, with errors that do not say why.
if ($ExecutionContext.SessionState.LanguageMode -ne 'FullLanguage') {
    Write-Host 'PowerShell runs in Constrained Language mode on this PC, so nothing was changed.' -ForegroundColor Red
    Write-Host 'Type the three commands under "Without the script" in docs\excel.md instead.' -ForegroundColor Red
    exit 1
}

$root = Join-Path $env:LOCALAPPDATA 'eoq-xl'
$venv = Join-Path $root 'venv'
$python = Join-Path $venv 'Scripts\python.exe'
# Only this folder goes on PATH, so that the private Python shadows no other.
$bin = Join-Path $root 'bin'
$addin = Join-Path $env:APPDATA 'Microsoft\Excel\XLSTART\eoq-xl.xlam'
# Runs one of the package's stand-alone modules, from a folder or a wheel: FOLDER MODULE [ARGUMENT...]
$runner = "import runpy, sys; sys.path.append(sys.argv.pop(1)); runpy.run_module(sys.argv.pop(1), run_name='__main__')"

function Invoke-Step([string]$Failure, [string]$Program, [string[]]$Arguments) {
    # Under 'Stop', a mere warning on a redirected standard error would end the script.
    $ErrorActionPreference = 'Continue'
    $global:LASTEXITCODE = 1
    & $Program @Arguments
    if ($LASTEXITCODE -ne 0) { throw $Failure }
}

# Why this Python will not do, as it says itself. Empty if it will.
function Get-Objection([string]$Program) {
    $ErrorActionPreference = 'Continue'
    if (-not (Test-Path -LiteralPath $Program -PathType Leaf)) { return 'It is no longer there.' }
    $modules = Join-Path (Get-Source) 'eoq_xl\addin'
    $global:LASTEXITCODE = 1
    try { $said = & $Program -I -B -c $runner $modules python_check 2>$null } catch { $said = '' }
    if ($LASTEXITCODE -eq 0) { return '' }
    if ($said) { return [string]$said }
    return 'It does not run, or is very old.'
}

function Find-Python {
    $candidates = @()
    foreach ($command in @(Get-Command 'python.exe' -All -ErrorAction SilentlyContinue)) {
        $candidates += $command.Path
    }
    # python.org's installers and its install manager register here, even when they leave PATH alone.
    foreach ($hive in @('HKCU:', 'HKLM:')) {
        $pattern = $hive + '\Software\Python\PythonCore\*\InstallPath'
        foreach ($key in @(Get-Item $pattern -ErrorAction SilentlyContinue)) {
            $candidates += $key.GetValue('ExecutablePath')
        }
    }
    $lines = @('No suitable Python was found.')
    foreach ($candidate in @($candidates | Select-Object -Unique)) {
        # WindowsApps holds aliases, which open the Store or download a Python when they are run.
        if (-not $candidate -or $candidate -like '*\WindowsApps\*') { continue }
        $objection = Get-Objection $candidate
        if (-not $objection) { return $candidate }
        $lines += $candidate + ': ' + $objection
    }
    if (Get-Command 'pymanager' -ErrorAction SilentlyContinue) {
        $lines += 'This PC has the Python install manager. Type: pymanager install 3.14-64'
    } else {
        $lines += 'Get Python 3.14 from https://www.python.org/downloads/windows/ as "Windows installer (64-bit)",'
        $lines += 'on an ARM PC too. Install it for your own user, which needs no admin rights.'
    }
    throw (($lines + 'Then run this again.') -join [Environment]::NewLine)
}

function Assert-ExcelClosed {
    if (-not (Test-Path -LiteralPath $addin)) { return }
    try {
        [IO.File]::Open($addin, 'Open', 'Read', 'None').Close()
    } catch {
        throw 'Excel is using the add-in, so nothing was changed. Close every Excel window and run this again.'
    }
}

# The eoq-xl folder, or eoq-xl's wheel.
function Get-Source {
    if (-not $Wheelhouse) {
        if (-not (Test-Path -LiteralPath (Join-Path $PSScriptRoot 'pyproject.toml'))) {
            throw 'install.ps1 is not in the eoq-xl folder. Extract the whole zip file and run it from there.'
        }
        return $PSScriptRoot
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
    return $wheels[0].FullName
}

function Set-OnPath([string]$Program, [string]$Change) {
    $modules = Join-Path (Get-Source) 'eoq_xl\addin'
    Invoke-Step 'Your PATH could not be changed; the reason is above.' $Program @('-I', '-B', '-c', $runner, $modules, 'user_path', $Change, $bin)
}

# An upgrade that was cut short, or an antivirus, can leave the environment without pip.
function Test-Pip {
    try {
        Invoke-Step 'no pip' $python @('-I', '-m', 'pip', '--version') | Out-Null
    } catch {
        return $false
    }
    return $true
}

function Install-EoqXl {
    $source = Get-Source
    if ((Get-Objection $python) -or -not (Test-Pip)) {
        $base = Find-Python
        Write-Host "Making a private environment in $venv"
        Invoke-Step "$base could not make the environment. Repair or reinstall that Python." $base @('-I', '-m', 'venv', '--clear', $venv)
    }
    $pip = @('-I', '-m', 'pip', 'install', '--disable-pip-version-check', '--prefer-binary', $source)
    if ($Wheelhouse) { $pip += @('--no-index', '--force-reinstall', '--find-links', [IO.Path]::GetDirectoryName($source)) }
    Invoke-Step 'The packages could not be installed; the reason is above. Without internet, use -Wheelhouse.' $python $pip
    Invoke-Step 'The add-in could not be installed; the reason is above.' $python @('-I', '-m', 'eoq_xl', 'install')

    [IO.Directory]::CreateDirectory($bin) | Out-Null
    [IO.File]::Copy((Join-Path $venv 'Scripts\eoq-xl.exe'), (Join-Path $bin 'eoq-xl.exe'), $true)
    Set-OnPath $python 'add'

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
    try {
        $helper = $python
        if (Get-Objection $helper) { $helper = Find-Python }
        Set-OnPath $helper 'remove'
    } catch {
        Write-Warning "$bin may still be on your PATH, where it does no harm."
    }
    foreach ($folder in @($venv, $bin)) {
        if (Test-Path -LiteralPath $folder) { Remove-Item -LiteralPath $folder -Recurse -Force }
    }
    if ((Test-Path -LiteralPath $root) -and -not (Get-ChildItem -LiteralPath $root -Force)) {
        Remove-Item -LiteralPath $root
    }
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
