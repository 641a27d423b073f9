"""The HTML report: one module for each command's result, and the page that shows them all."""
