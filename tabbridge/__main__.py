"""`python -m tabbridge` is the `tabbridge` command."""

from tabbridge.ui.cli import main

if __name__ == "__main__":
    main()
