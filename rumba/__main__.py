"""`python -m rumba`, for where the `rumba` script is not on the PATH."""

from .cli import main

raise SystemExit(main())
