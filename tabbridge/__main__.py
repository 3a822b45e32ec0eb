"""The `tabbridge` command, and `python -m tabbridge`. It imports nothing before it can answer Ctrl-C."""


def main() -> None:
    try:
        from tabbridge.ui import cli

        cli.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
