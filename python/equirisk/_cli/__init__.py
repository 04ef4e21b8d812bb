"""The command line. Only a command that reads files loads pandas."""
