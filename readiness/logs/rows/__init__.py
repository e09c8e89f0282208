"""From rows to the spells of an `EventLog`."""
