from xlpricer.sheet.declaration import Function

FUNCTIONS: tuple[Function, ...] = ()
