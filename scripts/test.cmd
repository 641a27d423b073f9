@echo off
rem Run the quick tests. Arguments go to pytest: `scripts/test -m slow` runs the others.
"%~dp0develop.cmd" test %*
