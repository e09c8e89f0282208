"""Methods for a fleet of like units that queue for a few crews and spares."""
