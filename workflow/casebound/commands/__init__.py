"""One module for each subcommand, which defines a click `command` and imports heavy libraries only when it runs."""
