"""`python -m moho_cli` is the `moho` command."""

from moho_cli.commands.main import main

if __name__ == "__main__":
    main()
