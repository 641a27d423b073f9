@echo off
rem Run develop.py with the Python on the PATH, or else with the launcher's. PYTHON chooses another.
setlocal
if not defined PYTHON python -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>nul
if not defined PYTHON if not errorlevel 1 set PYTHON=python
if not defined PYTHON set PYTHON=py
"%PYTHON%" "%~dp0develop.py" %*
exit /b %errorlevel%
