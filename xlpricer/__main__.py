"""`python -m xlpricer`."""

from xlpricer.cli import main

raise SystemExit(main())
