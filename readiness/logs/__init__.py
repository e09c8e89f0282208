"""A user's file or DataFrame in, a clean `EventLog` out, with a note on every decision taken."""
