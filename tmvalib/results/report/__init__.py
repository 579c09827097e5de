"""report.html, from stored numbers and plots."""
