"""Evidence against a reading, sought after it is made. Each doubt becomes a caution."""
