"""From files to a `Table`."""
