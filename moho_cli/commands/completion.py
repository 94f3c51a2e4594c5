"""`moho completion`."""

import click


@click.command(epilog="\b\nExample:\n  moho completion bash > moho.bash")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the Tab completion script for a shell.

    \b
    bash: add to ~/.bashrc                eval "$(moho completion bash)"
    zsh:  add to ~/.zshrc, after compinit eval "$(moho completion zsh)"
    fish: moho completion fish > ~/.config/fish/completions/moho.fish
    """
    from click.shell_completion import BashComplete, FishComplete, ZshComplete

    script = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}[shell]
    click.echo(script(context.find_root().command, {}, "moho", "_MOHO_COMPLETE").source())
