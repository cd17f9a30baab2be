"""The Python interface. Its functions run the same workflows as the commands."""
