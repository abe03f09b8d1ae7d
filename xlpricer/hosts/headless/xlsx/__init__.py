"""Reading an .xlsx file, and patching its cached values in place."""
