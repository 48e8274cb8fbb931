"""One subcommand a module, named after it, each with a function `command`."""
