"""Where a log departs from like, independent, unchanging units."""
