@"%~dp0xlpricer-python\python.exe" -I -m xlpricer %*
