"""One module per paper: its particular equations, and its printed results recomputed."""
