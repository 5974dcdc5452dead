"""The report: a page, a PDF, a workbook and figures, made from run folders alone."""
