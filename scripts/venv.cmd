@echo off
rem Make .venv and install the project into it, with the named extras (such as test,lint).
"%~dp0develop.cmd" venv %*
