"""The public functions behind the commands, each in the module of its name."""
