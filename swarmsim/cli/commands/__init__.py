"""One module per command, named after it, with a Typer function called `command`.

Each imports the heavy libraries inside that function, so that `--help` stays quick.
"""
