"""The command line: one module a command, each with `execute(options, context)`."""
