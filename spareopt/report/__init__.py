"""Results as people see them: in the terminal, a workbook or an HTML file."""
