"""The page, the PDF and the workbook, and the kit that methods draw and write with. It knows no method."""
