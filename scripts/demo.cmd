@echo off
rem Scan sample_corpus/. Arguments go to `dedupe scan`.
"%~dp0develop.cmd" demo %*
