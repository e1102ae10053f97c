"""Finds the trilha command that this package installed. trilha.pyomo is its Pyomo plugin."""

# Every start of Python imports this module, through trilha.pth, so it imports nothing itself.

__all__ = ["executable"]


def executable() -> str:
    """Returns the path of the command, whether or not its folder is on the PATH."""
    from trilha._locate import find_command

    return find_command()
