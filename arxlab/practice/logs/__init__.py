"""From a log in any format to a `Record`."""
