"""The datagrams of a run with `log: messages`: decoded, filtered, and written as a capture."""
