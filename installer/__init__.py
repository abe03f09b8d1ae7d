"""The Windows setup program. `python -m installer` builds it."""
