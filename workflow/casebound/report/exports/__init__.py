"""Tables as files. Each carries its caution about the data, and none turns a user's text into a command."""
