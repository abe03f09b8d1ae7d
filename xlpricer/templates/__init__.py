"""Generated workbooks, one module each."""
