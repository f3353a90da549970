"""`python -m reweigh` is the `reweigh` command."""

from reweigh.cli.main import main

raise SystemExit(main())
