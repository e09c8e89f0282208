"""A notebook and its parameters in; the executed notebook out, from a kernel of its own."""
